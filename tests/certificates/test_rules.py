"""Each rule of the checker, on certificates made by hand: a right use, and wrong ones."""

import numpy as np
import pytest
from numpy import array

import hierarchy_core as hc
from hierarchy_core import Quadratic
from tests.certificates.tampering import by_hand

ENUMERATE = {"proof": {"kind": "enumeration"}}


def proves(problem, bound, *records, **header):
    return hc.verify(problem, by_hand(problem, bound, *records, **header)).statement


def refuses(reason, problem, bound, *records, **header):
    with pytest.raises(hc.CertificateError, match=reason):
        proves(problem, bound, *records, **header)


def dual(order, ratio=0.0, **fields):
    return {"proof": {"kind": "dual", "ratio": ratio, "shift": np.zeros(order), **fields}}


def local(coordinates, coefficients, multiplier=1.0):
    fields = {"coordinates": [coordinates], "coefficients": [coefficients], "multipliers": [multiplier]}
    return {name: array(value, float) for name, value in fields.items()}


def identity(rows, multipliers):
    return {"rows": array(rows), "multipliers": array(multipliers, float)}


def dip(upper=1, integer=1):
    """x² - x on [0, upper]: at least 0 at the integers, and -1/4 at 1/2."""
    return hc.MIFQP(Quadratic([[1]], [-1]), bounds=(0, upper), integrality=integer)


class TestTree:
    def test_every_leaf_needs_a_proof(self):
        split = {"branch": 0, "value": 0}
        assert proves(dip(), 0, split, ENUMERATE, ENUMERATE) == "the minimum is at least 0"
        refuses("node 3 of the tree, a leaf has no proof", dip(), 0, split, ENUMERATE, {})
        refuses("ends before", dip(), 0, split, ENUMERATE)
        refuses("goes on", dip(), 0, ENUMERATE, ENUMERATE)

    def test_a_leaf_inherits_the_bound_of_an_inner_node(self):
        root = dual(2, cuts=[local([1], [0, -1, 1])]) | {"branch": 0, "value": 0}
        assert proves(dip(), 0, root, {}, {}) == "the minimum is at least 0"

    def test_a_split_skips_no_point(self):
        refuses("split at a value", dip(), 0, {"branch": 0, "value": 0.5}, ENUMERATE, {})
        refuses("split at a value", dip(), 0, {"branch": 0, "value": 2.0**53}, ENUMERATE, {})
        refuses("continuous", dip(integer=0), 0, {"branch": 0, "value": 0}, ENUMERATE, ENUMERATE)

    @pytest.mark.parametrize(("row", "integrality"), [([0.5, 2**0.5], [1, 1]), ([1, 1], [0, 1])])
    def test_a_row_that_is_not_integral_is_split_without_a_gap(self, row, integrality):
        problem = hc.MIFQP(
            Quadratic(q=[0, 0]), constraints=(row, 0.4, 0.6), bounds=(0, 1), integrality=integrality
        )
        refuses("no proof", problem, "inf", {"branch": 2, "value": 0}, {}, {})

    def test_a_ternary_problem_must_still_be_ternary(self):
        problem = hc.TFQP(Quadratic(q=[-1]))
        problem.upper[0] = 2
        refuses("were changed", problem, -1, ENUMERATE)

    def test_the_mirror_rule(self):
        even, mirror = Quadratic([[0, 1], [1, 0]]), {"mirror": 0}
        assert proves(hc.TFQP(even), -2, mirror, ENUMERATE) == "the minimum is at least -2"
        refuses("mirror", hc.TFQP(Quadratic(q=[1, 0])), 0, mirror, ENUMERATE)
        refuses("mirror", hc.TFQP(1, Quadratic(q=[-1, 0], c=2)), "1/2", mirror, ENUMERATE)
        refuses("mirror", hc.TFQP(even, constraints=([1, 0], -1, -1)), "inf", mirror, ENUMERATE)
        refuses("mirror", hc.TFQP(even), -2, mirror, {"mirror": 1}, ENUMERATE)
        refuses("out of range", hc.MIFQP(even, bounds=(-1, 1), integrality=1), -2, mirror, ENUMERATE)

    def test_a_bound_is_raised_only_to_the_next_value_of_the_ratio(self):
        assert proves(dip(), 0, dual(2, -0.25)) == "the minimum is at least 0"
        refuses("falls short", dip(), "1/1000", dual(2, -0.25))
        refuses("falls short", dip(integer=0), 0, dual(2, -0.25))

    def test_the_next_value_depends_on_the_range_of_the_denominator(self):
        problem = hc.MIFQP(1, Quadratic(q=[1]), bounds=(3, 5), integrality=1)
        leaf = {"proof": {"kind": "diagonal", "ratio": 0.19, "weights": array([1])}}
        assert proves(problem, "1/5", leaf) == "the minimum is at least 1/5"
        refuses("falls short", problem, "1/4", leaf)

    def test_emptiness_needs_a_positive_bound(self):
        refuses("do not show", dip(), "inf", dual(2, empty=True))
        refuses("falls short", dip(), "inf", dual(2))
        refuses("unknown kind", dip(), 0, {"proof": {"kind": "trust"}})


class TestRows:
    problem = hc.MIFQP(Quadratic(q=[-1, 0]), constraints=([2, 1], -np.inf, 5), integrality=[1, 0])
    leaf = {"proof": {"kind": "diagonal", "ratio": 0, "weights": array([1, 1])}}

    def step(self, value, target=0, upper=True, multiplier=1):
        return identity([0], [multiplier]) | {"limits": [{"target": target, "upper": upper, "value": value}]}

    def test_tightening(self):
        assert proves(self.problem, -2, self.step(2), self.leaf, steps=1) == "the minimum is at least -2"
        refuses("do not imply", self.problem, -1, self.step(1), self.leaf, steps=1)
        refuses("do not imply", self.problem, -2, self.step(4.99, target=1), self.leaf, steps=1)
        refuses("do not imply", self.problem, -2, self.step(0, upper=False), self.leaf, steps=1)
        refuses("does not occur", self.problem, -2, self.step(2, multiplier=0), self.leaf, steps=1)
        refuses("nothing bounds", self.problem, -2, self.leaf)

    def test_refutation(self):
        split, leaf = {"branch": 0, "value": 2}, {"proof": {"kind": "linear"} | identity([0], [1])}
        assert proves(self.problem, -2, split, self.leaf, leaf) == "the minimum is at least -2"
        refuses("do not rule out", self.problem, -1, split | {"value": 1}, self.leaf, leaf)
        touching = hc.MIFQP(Quadratic(q=[1]), constraints=([1], 1, 2), bounds=(0, 1))
        refuses("do not rule out", touching, "inf", leaf)
        refuses("do not rule out", hc.MIFQP(Quadratic(q=[1]), constraints=([1], 1, 2)), "inf", leaf)

    @staticmethod
    def wedge(slope):
        """x <= 1 + slope · y and y <= 1 + slope · x."""
        return hc.MIFQP(Quadratic(q=[-1, 0]), constraints=([[1, -slope], [-slope, 1]], -np.inf, 1))

    def test_enclosure(self):
        sides = [{"target": i, "upper": True} | identity([i], [1]) for i in (0, 1)]
        step = {"radius": 2, "sides": sides}
        assert proves(self.wedge(0.5), -2, step, self.leaf, steps=1) == "the minimum is at least -2"
        refuses("do not keep", self.wedge(0.5), -2, step | {"radius": 1.99}, self.leaf, steps=1)
        refuses("do not keep", self.wedge(0.5), -2, step | {"sides": sides[:1]}, self.leaf, steps=1)
        refuses("do not keep", self.wedge(2), "inf", step | {"radius": -1}, {}, steps=1)


class TestEnumeration:
    def test_a_better_point_is_found(self):
        refuses("better than the bound", dip(5), "1/1000000000000000000000", ENUMERATE)
        refuses("has a feasible point", dip(5), "inf", ENUMERATE)

    def test_rows_and_supports_count(self):
        problem = hc.TFQP(Quadratic(q=[1, 2, 4]), support=(2, 2), constraints=([0, 1, 1], -1, 1))
        assert proves(problem, -5, ENUMERATE) == "the minimum is at least -5"
        refuses("better than the bound", problem, -4, ENUMERATE)
        split = {"branch": 5, "value": 0}  # on the square of the last variable
        assert proves(problem, -5, split, ENUMERATE, ENUMERATE) == "the minimum is at least -5"
        refuses("node 3 .* better than the bound", problem, -4, split, ENUMERATE, ENUMERATE)

    def test_a_large_box_is_refused(self):
        refuses("too many points", dip(10**30), 0, ENUMERATE)
        refuses("too many points", hc.TFQP(Quadratic(np.eye(30))), 0, ENUMERATE)


class TestDiagonal:
    def test_weights_trade_the_two_squares(self):
        problem = hc.MIFQP(Quadratic([[4, -2], [-2, 1]]), bounds=(-1, 1))  # (2x - y)²
        leaf = {"kind": "diagonal", "ratio": 0}
        assert proves(problem, 0, {"proof": leaf | {"weights": array([1, 2])}}) == "the minimum is at least 0"
        refuses("falls short", problem, 0, {"proof": leaf | {"weights": array([1, 1])}})
        refuses("not positive", problem, 0, {"proof": leaf | {"weights": array([1, -2])}})

    def test_the_vertex_counts_for_a_continuous_variable(self):
        leaf = {"proof": {"kind": "diagonal", "ratio": 0, "weights": array([1])}}
        assert proves(dip(4, 0), "-1/4", leaf) == "the minimum is at least -1/4"
        refuses("falls short", dip(4, 0), "-1/5", leaf)


class TestCuts:
    def test_a_cut_must_hold_on_the_values_of_its_coordinates(self):
        leaf = dual(2, cuts=[local([1], [0, -1, 1])])
        assert proves(dip(), 0, leaf) == "the minimum is at least 0"
        refuses("convex in a coordinate", dip(integer=0), 0, leaf)
        refuses("does not hold", dip(2), 0, leaf)
        refuses("does not hold", dip(), 1, dual(2, 1, cuts=[local([1], [-1, -1, 1])]))

    def test_small_integer_ranges_are_enumerated(self):
        assert proves(dip(3), 0, dual(2, cuts=[local([1], [0, -3, 9])])) == "the minimum is at least 0"

    def test_a_concave_cut_is_tried_at_the_ends(self):
        problem = hc.MIFQP(Quadratic([[-1]], [1]), bounds=(0, 1))
        assert proves(problem, 0, dual(2, cuts=[local([1], [0, 1, -1])])) == "the minimum is at least 0"

    def test_a_square_cannot_hide_as_a_product_of_two_coordinates(self):
        refuses("not increasing", dip(integer=0), 0, dual(2, cuts=[local([1, 1], [0, 1, 0, 1, -2, 0])]))
        refuses("not increasing", dip(), 0, dual(2, cuts=[local([0], [0, 1, 0])]))

    def test_a_ternary_variable_is_linked_to_its_own_square_only(self):
        problem = hc.TFQP(Quadratic([[1, 0], [0, 0]], [-1, 0]))  # the coordinates are 1, s0, s1, x0, x1
        own, other = local([1, 3], [0, 1, 0, -1, 0, 0]), local([2, 3], [0, 1, 0, -1, 0, 0])
        assert proves(problem, 0, dual(5, cuts=[own, local([1, 3], [0, -1, 0, 0, 0, 1])])).endswith("least 0")
        refuses("does not hold", problem, -9, dual(5, cuts=[own, other]))

    def test_a_cut_on_too_many_coordinates_is_refused(self):
        problem = hc.TFQP(Quadratic(np.eye(20)))
        refuses("too many values", problem, -9, dual(41, cuts=[local(range(21, 33), np.zeros(91))]))
        refuses("too many coordinates", problem, -9, dual(41, cuts=[local(range(1, 20), np.zeros(210))]))

    def test_products(self):
        problem = hc.MIFQP(Quadratic([[-1]], [1]), bounds=(0, 1))
        product = {"forms": array([[2, 3]]), "multipliers": array([1])}
        assert proves(problem, 0, dual(2, products=product)) == "the minimum is at least 0"
        refuses(
            "negative multiplier", dip(integer=0), 0, dual(2, products=product | {"multipliers": array([-1])})
        )
        refuses("out of range", problem, 0, dual(2, products=product | {"forms": array([[2, -1]])}))

    def test_splits_hold_on_any_range(self):
        split = {"symbols": array([[1]]), "coefficients": array([[1]]), "multipliers": array([1])}
        assert proves(dip(10**12), 0, dual(2, splits=split)) == "the minimum is at least 0"
        refuses("integer combination", dip(integer=0), 0, dual(2, splits=split))
        refuses("integer combination", dip(), 0, dual(2, splits=split | {"coefficients": array([[0.5]])}))


class TestDual:
    def test_a_matrix_that_is_barely_indefinite_is_paid_for(self):
        def problem(corner):
            return hc.MIFQP(Quadratic([[1, -1], [-1, corner]]), bounds=(0, 1))

        assert proves(problem(1), "-1/1000000000000", dual(3)).startswith("the minimum is at least")
        refuses("falls short", problem(1 - 2.0**-53), 0, dual(3))

    def test_the_shift_is_only_a_hint(self):
        for shift in (-1e300, -5.0, 1e300):
            refuses("falls short", dip(integer=0), 0, dual(2, shift=np.full(2, shift)))

    def test_a_positive_diagonal_gains_nothing_on_an_interval(self):
        hint = {"shift": array([0.0, -1.0]), "trace": {"target": 1, "slope": -1}}
        problem = hc.MIFQP(Quadratic([[1]]), constraints=([1], 0.5, 1), bounds=(0, 1))
        refuses("falls short", problem, "1/3", dual(2, **hint))

    @staticmethod
    def line(upper):
        return hc.MIFQP(Quadratic(q=[-1, -1]), constraints=([1, 1], 1, upper), bounds=(0, 1))

    def test_only_an_equality_has_a_free_multiplier(self):
        leaf = dual(3, -1, equalities=array([6]), face=array([[-1, 0, 0]]))
        assert proves(self.line(1), -1, leaf) == "the minimum is at least -1"
        refuses("falls short of the claim by 0.5", self.line(1.5), -1, leaf)
        refuses("a limit that the problem does not have", self.line(np.inf), -1, leaf)
        refuses("not a row", self.line(1), -1, dual(3, equalities=array([2]), face=array([[1, 0, 0]])))

    def test_a_row_bounds_the_trace(self):
        def problem(most):
            return hc.MIFQP(Quadratic(-np.eye(3)), constraints=(np.ones(3), 0, most), bounds=(0, 1))

        leaf = dual(4, shift=array([0, 1, 1, 1]), trace={"target": 3, "slope": 1})
        assert proves(problem(2), -2, leaf) == "the minimum is at least -2"
        refuses("falls short", problem(2), "-199/100", leaf)
        refuses("nothing bounds", problem(np.inf), -2, leaf)

    def test_digits_must_reach_every_value(self):
        def leaf(*weights):
            digits = [{"variable": 0, "weights": array(weights)}]
            return dual(
                3,
                digits=digits,
                products={"forms": array([[0, 3], [0, 5]]), "multipliers": array(weights)},
                ratio=-sum(weights),
            )

        def problem(upper, integer=1):
            return hc.MIFQP(Quadratic(q=[-1]), bounds=(0, upper), integrality=integer)

        assert proves(problem(3), -3, leaf(1, 2)) == "the minimum is at least -3"
        refuses("do not reach", problem(4), -3, leaf(1, 2))
        refuses("skip a value", problem(4), -4, leaf(1, 3))
        refuses("has none", problem(3, 0), -3, leaf(1, 2))

    def test_a_frame_needs_finite_limits(self):
        refuses("a limit that the problem does not have", hc.MIFQP(Quadratic([[1]])), 0, dual(2))


class TestLifting:
    @staticmethod
    def leaf(weight, power=1, **fields):
        return dual(1, lifting={"power": power, "weight": array(weight), **fields})

    def test_the_remainder_is_divided_by_the_least_weight(self):
        problem = hc.MIFQP(Quadratic(q=[-1]), bounds=(0, 1))
        assert proves(problem, -1, self.leaf([0.25, 0, 0, 0], 2)) == "the minimum is at least -1"
        refuses("falls short", problem, "-1/2", self.leaf([0.25, 0, 0, 0], 2))
        refuses("not shown to be positive", problem, -1, self.leaf([0, 0, 1, 0]))
        refuses("negative multiplier", problem, -1, self.leaf([2, 0, -1, 0]))

    def test_only_a_binary_coordinate_is_its_own_square(self):
        assert proves(dip(), 0, self.leaf([1, 0, 0, 0])) == "the minimum is at least 0"
        refuses("falls short", dip(integer=0), "-1/5", self.leaf([1, 0, 0, 0]))

    def test_a_square(self):
        square = {"forms": array([0]), "basis": array([[0], [2]]), "factor": array([[-0.5], [1]])}
        leaf = self.leaf([1, 0, 0, 0], squares=[square])
        leaf["proof"]["ratio"] = -0.25
        assert proves(dip(integer=0), "-1/4", leaf) == "the minimum is at least -1/4"
        refuses("too high a degree", dip(), 0, self.leaf([1, 0, 0, 0], 0, squares=[square]))

    def test_only_the_simplex_makes_the_remainder_small(self):
        def problem(lower, upper):
            return hc.MIFQP(Quadratic(-np.ones((2, 2))), constraints=([1, 1], lower, upper), bounds=(0, 1))

        leaf = self.leaf(np.eye(1, 8)[0], 0)
        assert proves(problem(1, 1), -1, leaf) == "the minimum is at least -1"
        refuses("falls short", problem(1, 2), -1, leaf)
        refuses("falls short", problem(1.5, 1.5), -1, leaf)

    def test_a_multiple_of_an_inequality_does_not_vanish(self):
        vanishing = {"forms": array([6]), "coordinates": array([[0]]), "multipliers": array([-1])}
        leaf = self.leaf(np.eye(1, 8)[0], 0, vanishing=vanishing)
        leaf["proof"]["ratio"] = -1
        assert proves(TestDual.line(1), -1, leaf) == "the minimum is at least -1"
        refuses("falls short", TestDual.line(1.5), -1, leaf)


class TestDenominator:
    @staticmethod
    def problem(constant):
        """1 / ((x - y)² + constant), on which the terms one by one leave the sign open."""
        return hc.MIFQP(1, Quadratic([[1, -1], [-1, 1]], c=constant), bounds=(0, 3), integrality=1)

    def test_the_sign_needs_a_proof(self):
        shown = {"least": "1"}
        assert proves(self.problem(1), "1/10", ENUMERATE, ENUMERATE, denominator=shown).endswith("least 1/10")
        refuses("keep its sign", self.problem(1), "1/10", ENUMERATE)
        refuses("denominator's sign", self.problem(1), "1/10", ENUMERATE, denominator=None)
        refuses("denominator's tree", self.problem(0), "1/9", ENUMERATE, ENUMERATE, denominator=shown)
        refuses("keep its sign", self.problem(0), "1/9", ENUMERATE, ENUMERATE, denominator={"least": "0"})

    def test_both_parts_are_negated(self):
        problem = hc.MIFQP(Quadratic(q=[1]), -2, bounds=(0, 3), integrality=1)
        assert proves(problem, "-3/2", ENUMERATE, denominator={"negated": True}).endswith("least -3/2")
        refuses("better than the bound", problem, 0, ENUMERATE, denominator={"negated": True})
        refuses("keep its sign", problem, "-3/2", ENUMERATE)

    def test_a_row_limits_the_denominator_only_if_it_is_the_denominator(self):
        def problem(g, upper=1):
            return hc.MIFQP(1, g, constraints=([1, 1], 1, 2), bounds=(0, upper), integrality=1)

        link = {"denominator": {"target": 2}}
        assert proves(problem(Quadratic(np.eye(2), [2, 2])), "1/6", ENUMERATE, **link).endswith("least 1/6")
        for g in (Quadratic(q=[1, 2]), Quadratic(q=[1, 0]), Quadratic(np.ones((2, 2)))):
            refuses("not a linear function", problem(g), 0, ENUMERATE, **link)
        refuses("not a linear function", problem(Quadratic(np.eye(2)), 2), 0, ENUMERATE, **link)


class TestTwin:
    PATH = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]])

    def problem(self, f=None, g=None, **options):
        options = {"constraints": ([1, 1, 1], 1, 1), "sense": "max"} | options
        return hc.MIFQP(f or Quadratic(np.ones((3, 3))), g or Quadratic(self.PATH), **options)

    def test_the_pattern_is_recognised_from_the_data(self):
        point = {"point": ["1/2", "0", "1/2"], "objective": "2"}
        assert proves(self.problem(), 2, ENUMERATE, twin=True, **point) == "the maximum is 2"
        refuses("better than the bound", self.problem(), 1, ENUMERATE, twin=True)

    @pytest.mark.parametrize(
        "change",
        [
            {"sense": "min"},
            {"f": Quadratic(2 * np.ones((3, 3)))},
            {"f": Quadratic(np.ones((3, 3)), c=1)},
            {"g": Quadratic(PATH, [0, -0.5, 0])},
            {"g": Quadratic(PATH / 2)},
            {"g": Quadratic(PATH - np.diag([1, 0, 0]))},
            {"constraints": ([1, 1, 1], 0, 1)},
            {"constraints": ([1, 1, -1], 1, 1)},
            {"bounds": (-1, 1)},
            {"integrality": 1},
        ],
    )
    def test_any_other_problem_has_no_twin(self, change):
        refuses("Motzkin", self.problem(**change), 2, ENUMERATE, twin=True)


class TestPoint:
    problem = hc.MIFQP(Quadratic(q=[1, 1]), constraints=([1, 3], 1, 1), bounds=(0, 1), integrality=[1, 0])

    def test_a_feasible_point_bounds_the_other_side(self):
        assert (
            proves(self.problem, "-inf", point=["0", "1/3"], objective="1/3") == "the minimum is at most 1/3"
        )

    @pytest.mark.parametrize(
        ("point", "objective", "reason"),
        [
            (["0", "1/3"], "1/4", "does not have the value"),
            (["0", "1/4"], "1/4", "does not meet the rows"),
            (["1/2", "1/6"], "2/3", "not an integer"),
            (["-2", "1"], "-1", "outside its limits"),
            (["0"], "0", "wrong number"),
            (["0", "1e-1"], "0", "not written as p or p/q"),
        ],
    )
    def test_a_wrong_point_is_refused(self, point, objective, reason):
        refuses(reason, self.problem, "-inf", point=point, objective=objective)

    def test_a_point_that_misses_a_row_proves_nothing(self):
        near = f"{2**54 // 3}/{2**54}"
        assert proves(self.problem, "-inf", point=["0", near], objective=near) == (
            "no bound on the minimum is proved; the certificate's point has a value of about 0.333333 but "
            "misses a row by up to 5.6e-17, so it is not proved feasible"
        )

    def test_the_support_and_the_denominator_count(self):
        f = Quadratic(np.eye(2))
        refuses("does not meet", hc.TFQP(f, nonzero=True), "-inf", point=["0", "0"], objective="0")
        refuses("denominator is 0", hc.TFQP(f, f), "-inf", point=["0", "0"], objective="0")
        refuses("point is better", hc.TFQP(f), 1, ENUMERATE, point=["0", "0"], objective="0")
