"""The exact checker of certificates. It shares no code with the solver, and trusts nothing in the file.

To audit it, read in this order:

    archive, dyadic, terms    the file, exact numbers, and polynomials
    rows, first_release       the rows as the user gave them, and as old files have them
    standard, ternary, twin   the problem as a minimum over a box
    verification, tree        the argument as a whole
    linear, ranges, lattice   what rows (Farkas), intervals and integrality imply
    enumeration, diagonal     the simple proofs of a leaf
    lagrangian, listing       the proofs from a linear program
    square                    its multipliers where variables have no limits
    limits, split_cuts        many new limits at once, and new rows
    frame, cuts, dual         the semidefinite proof of a leaf
    lifting                   the proof from a level of a hierarchy
    point, ray, verdict       the feasible point, a way from it to infinity, and the words
"""
