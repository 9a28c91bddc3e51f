"""Functions that write the tables of an `rtframe.Study`, so that an editor can complete and check their keys.

    from rtframe_builders import analyses, models, variables

Each gives a plain dict of the keys that you passed. `rtframe.check` and `rtframe.run` check the values.
"""

from rtframe_builders import analyses as analyses
from rtframe_builders import models as models
from rtframe_builders import variables as variables
