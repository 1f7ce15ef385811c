\ max x^2 - 3xy + 2x - z + 5
Maximize
 obj: 2 x + 0 y - z + 5 + [ 2 x ^ 2 - 6 x * y ] / 2
Subject To
 cap: x + 2 y <= 4.5
 link: y - z = 1
Bounds
 -1 <= x <= 3
 y <= 2
General
 y
Binary
 z
End
