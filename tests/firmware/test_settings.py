import pytest

from aed.settings import Settings, SettingsError


def test_settings_survive_a_round_trip():
    values = Settings({"mode": "manual", "adrenaline_shift": -1, "cpr_period_s": 60.0}).as_dict()
    assert Settings(values).as_dict() == values
    assert (values["mode"], values["cpr_period_s"], values["version"]) == ("manual", 60, 1)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"first_energy_j": 360}, "from 50 to 200"),
        ({"first_energy_j": 120.5}, "whole number"),
        ({"first_energy_j": float("nan")}, "whole number"),
        ({"volume": True}, "whole number"),
        ({"conventional": 1}, "true or false"),
        ({"mains_hz": 55}, "one of 50, 60"),
        ({"as_dict": 1}, "no setting called as_dict"),
        ({"version": 2}, "version 2"),
    ],
)
def test_a_bad_setting_is_refused_by_name(values, cause):
    with pytest.raises(SettingsError, match=cause):
        Settings(values)
