"""The tiles that a user may ask for under the map."""

import difflib
import html
import re
from typing import Any

from irsgeo.errors import InputError
from irsgeo.scenario.outputs import ReportSettings

URL_MAX_ZOOM = 19
_URL_FIELDS = {"x", "y", "-y", "z", "s", "r"}


def check_basemap(settings: ReportSettings) -> None:
    """Raise `InputError` if `report.basemap` cannot be shown. It asks nothing of the network."""
    tile_layer(settings)


def tile_layer(settings: ReportSettings) -> dict[str, Any] | None:
    """Return the `url` and `options` of Leaflet's tile layer, or None for no basemap."""
    basemap = (settings.basemap or "").strip()
    if basemap.lower() in ("", "none"):
        return None
    credit = html.escape(settings.basemap_credit or "")
    return _from_url(basemap, credit) if "/" in basemap else _from_provider(basemap, credit)


def _from_url(url: str, credit: str) -> dict[str, Any]:
    fields = set(re.findall(r"\{([^{}]*)\}", url))
    has_tile = fields >= {"z", "x"} and fields & {"y", "-y"}
    if not url.lower().startswith(("http://", "https://")) or not has_tile:
        raise InputError(
            "report.basemap: a tile URL starts with http:// or https:// and holds {z}, {x} and {y}."
        )
    if unknown := sorted(fields - _URL_FIELDS):
        raise InputError(f"report.basemap: put a value in place of {{{unknown[0]}}} in the URL.")
    if not credit:
        raise InputError("report.basemap is a URL: say whose tiles in report.basemap_credit.")
    return {"url": url, "options": {"attribution": credit, "maxNativeZoom": URL_MAX_ZOOM}}


def _from_provider(name: str, credit: str) -> dict[str, Any]:
    from xyzservices import providers

    try:
        provider = providers.query_name(name)
    except ValueError:
        known = {one.lower(): one for one in providers.flatten()}
        close = [one for one in known if one.startswith(f"{name.lower()}.")]
        close = close or difflib.get_close_matches(name.lower(), known, n=1)
        hint = f"Did you mean {known[close[0]]}?" if close else "Try OpenStreetMap.Mapnik or a URL."
        raise InputError(f"report.basemap: no tile provider is called {name!r}. {hint}") from None
    if provider.requires_token():
        raise InputError(
            f"report.basemap: {provider.name} needs a key. Give its {{z}}/{{x}}/{{y}} URL with "
            "your key in it, and report.basemap_credit."
        )
    options = {
        "attribution": credit or provider.html_attribution,
        "maxNativeZoom": provider.get("max_zoom", URL_MAX_ZOOM),
        "minZoom": provider.get("min_zoom", 0),
        "tms": provider.get("tms", False),
    }
    return {"url": provider.build_url(), "options": options}
