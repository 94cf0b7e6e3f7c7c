"""The columns of lists of sites, each by what its header may say."""

from irsgeo.inputs.parsing import vocabulary as known
from irsgeo.inputs.parsing.headers import Meaning
from irsgeo.inputs.parsing.vocabulary import FILLERS, IDS, NAMES, PLACES, words

_OF_A_SITE = FILLERS | PLACES | known.ANTENNAS | words("tx rx 1")

# A pole's height stands in for its antenna's only where that is not given.
HEIGHT_M = Meaning(
    (
        *("height_m", "height", "height_ft", "antenna_height_m", "antenna_height"),
        *("antenna_height_ft", "height_agl", "agl", "hauteur", "höhe"),
    ),
    known.HEIGHTS,
    _OF_A_SITE,
    first=known.ANTENNAS,
    last=known.SUPPORTS | words("site station max maximum total overall"),
    units=known.METRES,
)
BUILDING_HEIGHT = Meaning(
    ("height",),
    known.HEIGHTS - words("acl centerline centreline"),
    FILLERS | words("building bldg structure total overall"),
    units={unit: known.METRES[unit] for unit in ("m", "ft")},
)
ABOVE_ROOF_M = Meaning(
    ("above_roof_m",), words("arl"), _OF_A_SITE | known.HEIGHTS - {"agl"}, units=known.METRES
)
AZIMUTH_DEG = Meaning(
    ("azimuth_deg", "azimuth", "bearing"),
    known.AZIMUTHS,
    _OF_A_SITE | words("true north angle"),
    units=known.DEGREES,
)
TURN_DEG = Meaning(("turn_deg",), words("turn"), words("panel bracket angle"), units=known.DEGREES)
RADIO = Meaning(("radio",), words("radio"), words("site end"))
ROLE = Meaning(("role",))
PRODUCT = Meaning(("product",))
ELEMENT_COUNT = Meaning(("elements", "irs_elements"))

LINK_WEIGHT = Meaning(("weight",))
TARGET_OUTAGE = Meaning(("target_outage",))
RATE_MBPS = Meaning(("rate_mbps",), words("rate"), words("required wanted"), units=known.MBPS)

LINK_ID = Meaning(("link", "link_id"))
LINK_NAME = Meaning(("link", "link_id"), words("link hop"), FILLERS | NAMES, first=IDS)
SITE_ID = Meaning(
    ("id",), IDS | NAMES | PLACES, FILLERS | words("sector antenna"), first=IDS, last=PLACES - IDS
)
