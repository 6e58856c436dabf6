// <route-map>: a line's route and a fault's stretch, on tiles where a tile server is set.
(() => {
  "use strict";
  if (customElements.get("route-map")) return;

  const RADIUS = { tower: 3, patrol: 4, switch: 6, terminal: 7, fault: 7 };
  const LABEL_GAP_PX = 44;
  const TOWER_GAP_PX = 9;

  const kindOf = (feature) => (feature.properties.patrol ? "patrol" : feature.properties.kind);

  // Leaflet reads a string as HTML, and an element as it is.
  function textElement(text) {
    const element = document.createElement("span");
    element.textContent = text;
    return element;
  }

  function drawFeatures(features) {
    return L.geoJSON(features, {
      style: (feature) => ({ className: `map-${kindOf(feature)}`, interactive: feature.geometry.type === "Point" }),
      pointToLayer: (feature, position) => L.circleMarker(position, { radius: RADIUS[kindOf(feature)] }),
      onEachFeature: (feature, layer) => {
        if (feature.geometry.type !== "Point") return;
        const [longitude, latitude] = feature.geometry.coordinates;
        layer.bindPopup(textElement(`${feature.properties.name}: ${latitude.toFixed(5)}, ${longitude.toFixed(5)}`));
      },
    });
  }

  // Calls show(spot, fits) for each spot in view, where it fits if it keeps its distance from the earlier ones.
  function thin(map, spots, gap, show) {
    const view = map.getBounds();
    const taken = [];
    for (const spot of spots) {
      const point = map.latLngToContainerPoint(spot.getLatLng());
      const fits = view.contains(spot.getLatLng()) && taken.every((other) => other.distanceTo(point) > gap);
      if (fits) taken.push(point);
      show(spot, fits);
    }
  }

  function showName(spot, fits) {
    const kind = kindOf(spot.feature);
    const options = { permanent: true, direction: kind === "fault" ? "bottom" : "top", className: `map-${kind}` };
    if (!fits) spot.unbindTooltip();
    else if (!spot.getTooltip()) spot.bindTooltip(textElement(spot.feature.properties.name), options);
  }

  function tidy(map, spots) {
    const ofKind = (kind) => spots.filter((spot) => kindOf(spot.feature) === kind);
    const patrolled = ofKind("patrol");
    const towers = [...new Set([...patrolled.slice(0, 1), ...patrolled.slice(-1), ...patrolled, ...ofKind("tower")])];
    const shown = [];
    thin(map, towers, TOWER_GAP_PX, (spot, fits) => {
      spot.getElement().style.display = fits ? "" : "none";
      if (fits) shown.push(spot);
      else spot.unbindTooltip();
    });
    thin(map, [...ofKind("terminal"), ...ofKind("switch"), ...shown], LABEL_GAP_PX, showName);
    ofKind("fault").forEach((spot) => showName(spot, true));
  }

  function viewButtons(views) {
    const control = L.control({ position: "topright" });
    control.onAdd = () => {
      const box = L.DomUtil.create("div", "map-views no-print");
      L.DomEvent.disableClickPropagation(box);
      for (const [name, show] of Object.entries(views)) {
        const button = L.DomUtil.create("button", "small", box);
        button.type = "button";
        button.textContent = name;
        button.addEventListener("click", show);
      }
      return box;
    };
    return control;
  }

  function addTiles(map, { tiles, attribution }) {
    if (tiles) L.tileLayer(tiles, { referrerPolicy: "origin" }).addTo(map);
    if (tiles && attribution) L.control.attribution({ prefix: textElement(attribution).outerHTML }).addTo(map);
  }

  window.MapTools = { textElement, thin, addTiles };

  function drawMap(element) {
    const { features, unit } = element.dataset;
    const map = L.map(element, { maxZoom: 18, zoomSnap: 0.25, scrollWheelZoom: false, attributionControl: false });
    const drawn = drawFeatures(JSON.parse(features));
    const near = drawn.getLayers().filter((layer) => ["interval", "fault", "patrol"].includes(kindOf(layer.feature)));
    const frame = (group) => () => map.fitBounds(group.getBounds(), { padding: [45, 45], maxZoom: 16, animate: false });
    const views = { ...(near.length ? { Fault: frame(L.featureGroup(near)) } : {}), "Whole line": frame(drawn) };
    Object.values(views)[0]();
    addTiles(map, element.dataset);
    L.control.scale({ metric: unit === "km", imperial: unit === "mi" }).addTo(map);
    viewButtons(views).addTo(map);
    drawn.addTo(map);
    const spots = drawn.getLayers().filter((layer) => layer.getLatLng);
    map.on("moveend", () => tidy(map, spots)).fire("moveend");
    // The wheel scrolls the page until the map is clicked.
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    return map;
  }

  customElements.define("route-map", class extends HTMLElement {
    connectedCallback() {
      // In a hidden tab it has no size yet, and Leaflet needs one to frame the route.
      this.sizes = new ResizeObserver(() => {
        if (!this.clientWidth || !this.clientHeight) return;
        if (this.map) this.map.invalidateSize();
        else this.map = drawMap(this);
      });
      this.sizes.observe(this);
    }

    disconnectedCallback() {
      this.sizes.disconnect();
      this.map?.remove();
      this.map = null;
    }
  });
})();
