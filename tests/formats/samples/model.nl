g3 1 1 0	# max x^2 - 3xy + 2x - z + 5
 3 2 1 0 1	# vars, constraints, objectives, ranges, eqns
 0 1	# nonlinear constraints, objectives
 0 0	# network constraints: nonlinear, linear
 0 2 0	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 1 0 0 0 1	# discrete variables: binary, integer, nonlinear (b,c,o)
 4 3	# nonzeros in Jacobian, gradients
 4 1	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#cap
n0
C1	#link
n0
O0 1	#gain
o54
3
o5
v0
n2
o2
o2
n-3
v0
v1
n5
r
1 4.5
4 1
b
0 -1 3	#x
0 0 2	#y
0 0 1	#z
k2
1
3
J0 2
0 1
1 2
J1 2
1 1
2 -1
G0 3
0 2
1 0
2 -1
