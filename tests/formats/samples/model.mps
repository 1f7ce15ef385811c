NAME          model
OBJSENSE MAXIMIZE
ROWS
 N  obj
 L  cap
 E  link
COLUMNS
    x         obj       2              cap       1
    M1        'MARKER'                 'INTORG'
    y         cap       2              link      1
    z         obj       -1             link      -1
    M2        'MARKER'                 'INTEND'
RHS
    rhs       obj       -5             cap       4.5
    rhs       link      1
BOUNDS
 LO bnd       x         -1
 UP bnd       x         3
 UP bnd       y         2
 BV bnd       z
QUADOBJ
    x         x         2
    x         y         -3
ENDATA
