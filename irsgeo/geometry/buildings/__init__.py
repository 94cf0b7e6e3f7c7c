"""Buildings as prisms, their facades, and the places on them where a panel fits."""
