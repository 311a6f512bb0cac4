from calib import calculate


def test_target_size():
    result = calculate("target-size", distance="1km", magnification=45)
    assert [round(result[name].value * 1000) for name in ("gap", "hair")] == [13, 15]
