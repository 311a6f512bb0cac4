"""Every declaration runs in the terminal UI, which knows none of them by name."""

from random import Random

import pytest

from calib.catalogue import CHECKS
from calib.units.notation import DisplayUnits
from drivers.manual import typed
from drivers.workflows.evaluate import load_options
from drivers.workflows.run.guided import GuidedRun
from tests.support import ROOT
from tui.app.widgets import plot, sketch
from tui.app.work.rig import AppRig
from tui.app.work.starting import simulate_for

# What a check cannot plan without.
NEEDED = {"edm-cyclic": {"unit_length": "1.5m"}}


@pytest.mark.parametrize("name", [each.name for each in CHECKS])
def test_a_sound_run_raises_no_doubt_and_can_be_drawn(name):
    check, rig, units = CHECKS[name], AppRig(), DisplayUnits()
    options, _ = load_options(check.options, NEEDED.get(name, {}))
    simulate_for(check.plan(options), rig)
    spot = Random(1)  # no instrument sends where a plummet's mark is
    with GuidedRun.start(check, options, rig) as run:
        while step := run.step:
            if run.index % 5 == 0:
                assert sketch.INSTRUMENT in sketch.draw(run.steps, step, 36, 5).plain
            texts = {each.name: f"{spot.gauss(0, 1):.2f}mm" for each in run.to_type}
            run.take(typed(texts, units) if texts else None, run.move)
            assert run.doubt is None
        result = run.finish()
    assert result.estimates
    assert all(plot.draw(each, units, 78, 16).plain.strip() for each in result.plots)


def test_the_ui_names_no_check():
    sources = (ROOT / "tui/app").rglob("*.py")
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    assert [each.name for each in CHECKS if f'"{each.name}"' in text] == []
