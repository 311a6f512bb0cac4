"""`edm-baseline`: an EDM's corrections on a known baseline, or the survey of an unknown one.

`check` declares it, with its `options`, and chooses between `calibration` and `survey`. Both rest
on `analysis`, which adds the EDM's `precision`, and end with `advice`. A survey takes the pillars'
`offsets` from its directions.
"""
