"""Settings that would not do what a JXIOT's user expects."""

import pytest
from rig import Rig


@pytest.mark.parametrize(
    ("value", "switch"),
    [("max_position=5000", "max_limit"), ("min_position=-5", "min_limit"), ("travel_per_turn=5000", "length_units")],
)
def test_a_value_whose_switch_is_off_is_written_with_a_warning(value, switch):
    result = Rig("jxiot").verb("set", value)
    assert result.code == 0 and f"no effect while function_bits.{switch} is off" in result.err
    assert "no effect" not in Rig("jxiot").verb("set", value, f"{switch}=on").err


def test_a_return_to_the_default_needs_no_switch():
    rig = Rig("jxiot")
    rig.verb("set", "max_position=5000")
    assert rig.verb("set", "max_position=2147483647").err == ""
