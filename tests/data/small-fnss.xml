<topology linkdefault="undirected">
  <property name="distance_unit" type="string">m</property>
  <property name="capacity_unit" type="string">Gb</property>
  <node id="0" id.type="int">
    <property name="longitude" type="float">0.0</property><property name="latitude" type="float">0.0</property>
    <stack name="router" name.type="string"><property name="name" type="string">cache</property></stack>
  </node>
  <node id="1" id.type="int">
    <property name="longitude" type="float">30.0</property><property name="latitude" type="float">40.0</property>
  </node>
  <node id="2" id.type="int"/>
  <link><from type="int">0</from><to type="int">1</to><property name="capacity" type="int">2</property></link>
  <link><from type="int">1</from><to type="int">2</to><property name="length" type="float">400000</property></link>
</topology>
