from volhouse.compile_ahead import roll_default_models


def test_every_default_model_gets_as_far_as_its_forecasts():
    made = roll_default_models()
    assert list(made) == ["riskmetrics", "log_har", "house", "har", "gjr", "garch"]
    assert min(made.values()) > 0
