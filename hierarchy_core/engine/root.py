def bound_program(*a):
    raise NotImplementedError
