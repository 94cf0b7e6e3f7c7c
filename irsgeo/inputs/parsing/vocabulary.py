"""The words of which headers are made: in lower case, and without accents."""

import math

from irsgeo.inputs.parsing.values import FOOT_M


def words(text: str) -> frozenset[str]:
    """Return the words of a text."""
    return frozenset(text.split())


def _each(**spellings: str) -> dict[str, str]:
    return {word: name for name, text in spellings.items() for word in text.split()}


UNITS = _each(
    m="m mtr mtrs mts meter meters metre metres metern metro metros metri м 米",
    ft="ft feet foot ftus usft pies pieds",
    cm="cm centimeters centimetres",
    mm="mm millimeters millimetres",
    km="km",
    inch="inch inches",
    deg="deg degs degree degrees grad grados degres",
    rad="radian radians",
    gon="gon",
    kbps="kbps",
    mbps="mbps",
    gbps="gbps",
)
METRES = {"m": 1.0, "ft": FOOT_M, "cm": 0.01, "mm": 0.001, "inch": FOOT_M / 12}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi, "gon": 0.9}
MBPS = {"kbps": 1e-3, "mbps": 1.0, "gbps": 1e3}

# The words for a link's first end and for its second. Where a header has several, as in
# `Site A Tx height`, the first here counts.
END_MARKS = (
    ("a", "b z"),
    ("from source src origin start begin near local left", "to target dst dest destination"),
    ("", "far remote right"),
    ("hub ap bs donor parent master", "customer client subscriber cpe sm ue child slave"),
    ("tx transmitter transmit", "rx receiver receive"),
    ("1", "2"),
    ("", "end"),
)
ENDS = {
    mark: end
    for pair in END_MARKS
    for end, marks in zip("ab", pair, strict=True)
    for mark in marks.split()
}

FILLERS = words("of the in at end value en de du la l del della der van")
SUPPORTS = words(
    "pole mast tower structure column post lamp lamppost light streetlight luminaire support "
    "pylon pylone mat poteau poste torre palo turm paal 杆 塔"
)
ANTENNAS = words(
    "antenna antennas ant antenne antennen antena aerial dish mount mounting mounted install "
    "installation installed montage attachment equipment device radio sector center centre "
    "centerline centreline cl acl rad radiation 天线 アンテナ 안테나 антенны"
)
PLACES = SUPPORTS | words(
    "site node terminal station point location loc cell asset standort hub customer panel irs"
)
IDS = words("id ids code no nr num number ref reference key tag identifier uid")
NAMES = words("name label nom nombre nome naam")

HEIGHTS = words(
    "height heights hgt hght ht agl hagl acl centerline centreline hauteur hohe hoehe hoogte "
    "altura altezza hojd højde høyde korkeus wysokosc vyska высота 高度 挂高 高さ 높이"
)
ALTITUDES = words("altitude alt elevation elev ele amsl z h")
OTHER_THINGS = words(
    "building bldg roof rooftop tree canopy ground terrain clutter obstacle ceiling floor source"
)
AZIMUTHS = words("azimuth azimut azim azi az bearing boresight acimut azimute 方位角 азимут")

# The words for x and for y, best first.
AXES = (
    (
        words("lon lng long longitude langengrad longitud longitudine lengtegraad долгота")
        | words("经度 経度 경도"),
        words("lat latitude breitengrad latitud latitudine breedtegraad широта 纬度 緯度 위도"),
    ),
    (words("x"), words("y")),
    (words("easting eastings east rechtswert"), words("northing northings north hochwert")),
    (words("e ost lange laenge"), words("n nord breite")),
)
PLAIN_PLACES = words("dd dec decimal wgs 84 1984 4326 epsg dms d")
COORDINATES = words("coord coords coordinate coordinates koordinate position pos gps geo utm")
MINUTES, SECONDS = words("min mins minute minutes"), words("sec secs second seconds")
HEMISPHERES = words("dir direction hem hemi hemisphere ref ns ew")
SIDES = _each(N="n north", S="s south", E="e east", W="w west")

# Several words that say one thing, as patterns over a header's words.
PHRASES = {
    r"(above|over|from|uber|ueber|u|sur|sobre|boven)( the| dem| el)? "
    r"(ground|gnd|grade|street|grund|boden|gelande|sol|suelo|maaiveld)( level)?|a g l": "agl",
    r"(above|over|from|uber|ueber)( the)? (roof top|rooftop|roof|dach)( level)?": "arl",
    r"(above )?(mean )?sea level|asl|msl|(u |uber )?nh?n": "amsl",
    r"(altitude|alt|elevation|elev|z|h) agl|agl (altitude|alt|elevation|elev)": "agl",
    r"(to|at) (top|tip|cent(er|re)(line)?)": "of",
    r"(rad|radiation) cent(er|re)|cent(er|re) line": "centerline",
}

# What a word that is written without gaps may be made of.
KNOWN = frozenset().union(
    *(UNITS, ENDS, FILLERS, ANTENNAS, PLACES, IDS, NAMES, HEIGHTS, ALTITUDES, OTHER_THINGS),
    *(AZIMUTHS, PLAIN_PLACES, COORDINATES, MINUTES, SECONDS, HEMISPHERES, SIDES),
    *(axis for pair in AXES for axis in pair),
    words("above level arl max maximum total overall true unit units uom link hop path role"),
    words("weight outage rate turn product elements zone"),
)
