"""Reading an open page: its words, and the colours at places of a made-up town."""

import io

import shapely
from PIL import Image

from tests import towns
from tests.browser import pixel_of, settle


def text(page, selector):
    return " ".join(page.inner_text(selector).replace("−", "-").split())


def pixel_at(page, east_m, north_m, origin=towns.ORIGIN):
    point = towns.layer([shapely.Point(east_m, north_m)], origin).geometry[0]
    return pixel_of(page, point.x + 360 * round((origin[0] - point.x) / 360), point.y)


def colours_at(page, *pixels):
    settle(page)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    return [picture.getpixel((int(x), int(y))) for x, y in pixels]


def listed(page):
    return page.locator("#browser .row strong").all_text_contents()
