NAME          curved
OBJSENSE
    MAX
ROWS
 N  gain
 L  disc
 L  cap
 E  curve
COLUMNS
    x         gain      2              disc      3
    x         cap       1
    y         gain      1              cap       1
    z         gain      0.5            curve     -1
RHS
    rhs       disc      19.5           cap       4
    rhs       curve     1
BOUNDS
 UP bnd       x         3
 UI bnd       y         3
 UP bnd       z         3
QCMATRIX      disc
    x         x         1
    x         y         2
    y         x         2
    z         z         2.5
QSECTION      curve
    y         z         1
ENDATA
