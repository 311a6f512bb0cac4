"""The guided run: a check's plan, walked step by step with an instrument and a crew.

    with connect("gsi-level", "COM3") as level:
        with GuidedRun.start(check, options, Rig(level), tell=print) as run:
            while run.step:
                run.take()
                if run.doubt:
                    run.repeat(run.doubt.reading)
            result = run.finish()

`walk` follows the plan, and `guided` keeps that walk in a job, from which `resuming` finds it.
"""
