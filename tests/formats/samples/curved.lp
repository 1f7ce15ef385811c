\ A disc and a hyperbola
Maximize
 gain: 2 x + y + 0.5 z
Subject To
 disc: 3 x + [ x ^ 2 + 4 x * y + 2.5 z ^ 2 ] <= 19.5
 cap: x + y <= 4
 curve: - z + [ y * z ] = 1
Bounds
 x <= 3
 y <= 3
 z <= 3
General
 y
End
