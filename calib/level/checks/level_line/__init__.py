"""`level-line`: the reduction and the judgement of lines of levels.

check       the options, the plan, the evaluation and the declaration
legs        readings to the corrected rise of each set-up
sections    legs to chains between marks, and the loops that those close
heights     the network of sections, and the height of every point
precision   the two fits, and what they give together
judging     the limits, and the heights that the level stored
field_book  the tables and the plots
"""
