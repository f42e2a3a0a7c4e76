# Five routers, with a repeated label, parallel links, a self-loop and an island.
graph [
  node [ id "a" label "Zürich &#38; co" lat 0 lon 0 graphics [ x 1.5 label "drawn" ] ]
  node [ id "b" label "Twin" lat 0.0 lon 90 ]
  node [ id "c" label "Twin" ]
  node [ id "d" ]
  node [ id "island" ]
  edge [ source "a" target "b" ]
  edge [ source "b" target "c" delay "0.009s" ]
  edge [ source "c" target "b" delay 4 ]
  edge [ source "c" target "d" ]
  edge [ source "d" target "d" ]
]
