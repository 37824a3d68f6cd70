import numpy as np
import pytest
from scipy import stats

from owfdesign.study.statistics import describe_sample, pearson, welch_test


def sample_with(mean, variance):
    return list(mean + np.sqrt(variance) * stats.zscore(np.arange(8), ddof=1))


def test_welch_test_gives_table_4_of_the_2022_paper():
    result = welch_test(sample_with(2.243246669, 0.0003807), sample_with(2.178664302, 0.000106486))
    assert result["t"] == pytest.approx(8.2758, abs=1e-3)
    assert round(result["degrees_of_freedom"]) == 11


@pytest.mark.parametrize(("higher_is_better", "alternative"), [(True, "greater"), (False, "less")])
def test_welch_test_is_one_sided_as_in_scipy(higher_is_better, alternative):
    first, second = [2.1, 2.6, 2.2, 2.9, 2.4], [2.0, 2.1, 2.15]
    expected = stats.ttest_ind(first, second, equal_var=False, alternative=alternative)
    assert welch_test(first, second, higher_is_better)["p_value"] == pytest.approx(expected.pvalue)


@pytest.mark.filterwarnings("error")
def test_the_interval_is_two_sided_and_one_constant_sample_is_enough():
    result = welch_test([3.0, 5.0], [1.0, 1.0])  # a standard error of 1, with 1 degree of freedom
    assert result["interval"] == pytest.approx([3 - 12.7062, 3 + 12.7062], abs=1e-4)
    assert result["p_value"] == pytest.approx(0.5 - np.arctan(3) / np.pi)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("first", "second", "difference"),
    [
        ([3.0], [1.0], 2),
        ([3.0, 3.0], [1.0, 1.0], 2),
        ([3.0, 3.0 + 4e-16], [1.0, 1.0], pytest.approx(2)),
        ([3.0, 4.0, 5.0], [1.0, None, 2.0], None),
        ([3.0, 4.0], [], None),
    ],
    ids=["one run", "no variance", "rounding alone", "a run with no IRR", "no runs"],
)
def test_what_cannot_be_told_is_none(first, second, difference):
    unknown = dict.fromkeys(["interval", "t", "degrees_of_freedom", "p_value"])
    assert welch_test(first, second) == {"difference": difference, **unknown}


def test_a_sample_is_described():
    assert describe_sample([1, 2, 6]) == {"mean": 3, "std": pytest.approx(7**0.5), "min": 1, "median": 2, "max": 6}
    assert describe_sample([1])["std"] is None
    assert set(describe_sample([]).values()) == {None}


def test_correlation_needs_three_points_that_vary():
    assert pearson([1, 2, 4], [2, 1, 5]) == pytest.approx(stats.pearsonr([1, 2, 4], [2, 1, 5]).statistic)
    assert pearson([1, 2], [2, 1]) is None
    assert pearson([1, 1, 1], [2, 1, 5]) is None
