"""Products of constraints."""

from hierarchy_core.extend import CutFamily, Cuts, Separation, violated_products


class Products(CutFamily):
    """Products of two linear constraints. All of them together turn sdp into dnn."""

    name = "products"

    def separate(self, request: Separation) -> Cuts:
        return violated_products(request, request.frame.inequalities)
