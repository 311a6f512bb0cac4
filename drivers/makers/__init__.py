"""Each maker's protocols and files, in a folder of its own.

A module's name ends in its role:

- `codec` turns bytes into observations, and touches no port and no clock;
- `driver` talks to an instrument over a link, and declares its `Device`;
- `file` reads a stored file, one record at a time;
- `dialect` plays the instrument's part for the simulator, and is imported by nothing else.

Where a maker has several protocols or formats, the name begins with that of one: `geocom_codec`.
"""
