import pytest

from fovecast import testing


@pytest.mark.parametrize("case", testing.cases(plugin="net"), ids=str)
def test_conformance(case):
    case()
