// <system-map>: stations, lines and faults, on the earth or as a schematic. It needs network/map.js.
(() => {
  "use strict";
  const { textElement, thin, addTiles } = window.MapTools;
  const LABEL_GAP_PX = 60;

  function popup(facts, zone) {
    const title = Object.assign(document.createElement(facts.url ? "a" : "strong"), { textContent: facts.name, href: facts.url });
    const time = () => new Date(facts.occurred_at).toLocaleString("sv-SE", { timeZone: zone, timeZoneName: "short" });
    const lines = {
      line: () => [`${facts.voltage_kv} kV, ${facts.faults} fault${facts.faults === 1 ? "" : "s"} in this period`],
      fault: () => [time(), `${facts.fault_type ?? "Fault"}${facts.is_found ? ", found at" : ","} ${facts.where}`],
    }[facts.kind]?.() ?? [];
    const box = document.createElement("div");
    box.append(title, ...lines.map(textElement));
    return box;
  }

  function styleOf({ properties: facts }) {
    if (facts.kind === "line") {
      const weight = 1.5 + [100, 200, 300].filter((kv) => facts.voltage_kv >= kv).length;
      return { className: `map-line${facts.out_of_service ? " out" : ""}`, weight };
    }
    if (facts.kind === "fault") return facts.workflow === "closed" ? { className: "map-past", radius: 4 } : { className: "map-fault", radius: 7 };
    return facts.kind === "station" ? { className: "map-terminal", radius: 5 } : { className: "map-link" };
  }

  function showName(spot, fits) {
    if (!fits) spot.unbindTooltip();
    else if (!spot.getTooltip()) spot.bindTooltip(textElement(spot.feature.properties.name), { permanent: true, direction: "top" });
  }

  function draw(element, collection) {
    const { view, station, zone } = element.dataset;
    const frame = view === "schematic" ? { crs: L.CRS.Simple, minZoom: 0, maxZoom: 10 } : { maxZoom: 18 };
    const map = L.map(element, { ...frame, zoomSnap: 0.25, attributionControl: false });
    // What is still open is drawn last, so on top.
    const isOpen = ({ properties }) => properties.kind === "fault" && properties.workflow !== "closed";
    const drawn = L.geoJSON(collection.features.sort((a, b) => isOpen(a) - isOpen(b)), {
      style: styleOf,
      pointToLayer: (feature, position) => L.circleMarker(position, styleOf(feature)),
      onEachFeature: (feature, layer) => layer.bindPopup(() => popup(feature.properties, zone)),
    });
    const ofKind = (kind) => drawn.getLayers().filter((layer) => layer.feature.properties.kind === kind);
    const stations = ofKind("station").sort((a, b) => b.feature.properties.lines - a.feature.properties.lines);
    map.fitBounds(drawn.getBounds(), { padding: [40, 40], maxZoom: view === "schematic" ? 8 : 14, animate: false });
    if (view === "map") {
      addTiles(map, element.dataset);
      L.control.scale().addTo(map);
    }
    drawn.addTo(map);
    const asked = stations.find((spot) => `${spot.feature.properties.station}` === station);
    if (asked) {
      map.setView(asked.getLatLng(), Math.max(map.getZoom(), view === "schematic" ? 7 : 9), { animate: false });
      asked.openPopup();
    }
    const named = stations.filter((spot) => spot.feature.properties.lines);
    map.on("moveend", () => thin(map, named, LABEL_GAP_PX, showName)).fire("moveend");
    const shown = ofKind("fault").length;
    return shown < collection.faults ? `${shown} of ${collection.faults} faults: the latest that have a place.` : `${shown} fault${shown === 1 ? "" : "s"}.`;
  }

  customElements.define("system-map", class extends HTMLElement {
    async connectedCallback() {
      const status = document.getElementById("map-status");
      try {
        const response = await fetch(this.dataset.url);
        if (!response.ok) throw new Error(`the server answered with error ${response.status}`);
        status.textContent = draw(this, await response.json());
      } catch (error) {
        status.textContent = `The map can't be drawn: ${error.message}`;
      }
    }
  });
})();
