<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><granularity>5min</granularity><unit>MBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="West"><coordinates><x>0.0</x><y>0.0</y></coordinates></node>
   <node id="Mid"><coordinates><x>9.0</x><y>0.0</y></coordinates></node>
   <node id="East"><coordinates><x>27.0</x><y>0.0</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1">
    <source>West</source><target>Mid</target><routingCost>3.0</routingCost>
    <preInstalledModule><capacity>622.0</capacity><cost>5.0</cost></preInstalledModule>
   </link>
   <link id="L2">
    <source>Mid</source><target>East</target>
    <additionalModules><addModule><capacity>155.0</capacity><cost>12.0</cost></addModule></additionalModules>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>West</source><target>East</target><demandValue>40.0</demandValue></demand>
 </demands>
</network>
