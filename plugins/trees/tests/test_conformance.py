import pytest

from fovecast import testing


@pytest.mark.parametrize("case", testing.cases(plugin="trees"), ids=str)
def test_conformance(case):
    case()
