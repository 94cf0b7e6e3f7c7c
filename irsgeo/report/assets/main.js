map.setView(data.centre, 16);
data.panels.id.forEach((_, i) => L.circleMarker([data.panels.lat[i], data.panels.lon[i]]).addTo(map));
