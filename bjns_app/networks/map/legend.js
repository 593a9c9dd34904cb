// The legend. A click on an entry hides what it stands for, and Shift-click shows that alone.

import { counted, make } from "./elements.js";
import { DISC_OPACITY } from "./paint.js";

export function showLegend(map) {
  const { atlas, picture } = map;
  const { colouring, overview } = picture;
  const tally = (keys) => keys.reduce((counts, key) => counts.set(key, (counts.get(key) ?? 0) + 1), new Map());
  const edgeCounts = tally([...new Map(picture.panels.flatMap((layers) => [...layers.onOffer])).values()]);
  const [nodeKeys, ofNode] = overview
    ? [colouring.module_keys, colouring.of_module]
    : [colouring.keys, picture.scope.map((at) => colouring.of_feature[at])];
  const nodeCounts = tally(ofNode.map((key) => nodeKeys[key]));
  const edgeKeys = atlas.edges.keys.filter((key) => edgeCounts.has(key));
  const namedKeys = nodeKeys.filter((key) => nodeCounts.has(key) && key.label);
  const edgeEntryLook = (key) => ({ ...key, colour: colouring.by_sign ? "muted" : key.colour });
  const most = Math.max(0, ...picture.panels.flatMap((layers) => layers.bundles.map((line) => line.count)));
  const [{ leadingCount, leadingLeftOut }] = picture.panels;
  const ofOverview = [
    "A disc is a module.",
    most && `A grey line is up to ${counted(most, "edge")}.`,
    leadingCount && `Dots are the ends of the ${leadingLeftOut ? `${leadingCount} strongest ` : ""}coloured edges.`,
  ];
  const sizes = overview
    ? ofOverview.filter(Boolean).join(" ")
    : "Wider edges are stronger. Larger features have more edges.";
  const legend = map.part("legend");
  legend.classList.toggle("long", edgeKeys.length + namedKeys.length > 16);
  const focused = legend.getRootNode().activeElement?.dataset.key;
  legend.replaceChildren(
    make("h3", { textContent: "Edges" }),
    ...edgeKeys.map((key) => legendEntry(map, edgeEntryLook(key), edgeKeys, edgeCounts.get(key))),
    make("div", { className: "signs" }, ...colouring.signs.map((key) => legendEntry(map, key, colouring.signs))),
    make("h3", { textContent: overview ? "Modules" : "Features", hidden: !namedKeys.length }),
    ...namedKeys.map((key) => {
      const look = overview ? { ...key, shape: "circle", opacity: DISC_OPACITY ** map.theme.paling } : key;
      return legendEntry(map, look, namedKeys, nodeCounts.get(key));
    }),
    make("small", { textContent: sizes }),
  );
  [...legend.querySelectorAll("button")].find((entry) => entry.dataset.key === focused)?.focus();
}

function legendEntry(map, key, siblings, count) {
  const isOn = !map.arrangement.hidden.includes(key.id);
  const swatch = make("i", { className: `${key.shape} ${key.leads ? "leads" : ""}` });
  Object.assign(swatch.style, { color: map.theme[key.colour] ?? key.colour, opacity: key.opacity });
  const onclick = ({ shiftKey }) => {
    const hidden = map.arrangement.hidden.filter((id) => id !== key.id);
    const hiding = shiftKey ? siblings.filter(({ id }) => id !== key.id) : isOn ? [key] : [];
    map.arrange({ hidden: [...new Set([...hidden, ...hiding.map(({ id }) => id)])] });
  };
  const entry = make(
    "button",
    { onclick, ariaPressed: isOn, title: `${key.label}\nClick to hide or show. Shift-click to show this alone.` },
    swatch,
    make("span", { textContent: key.label }),
    make("small", { textContent: count?.toLocaleString("en") ?? "" }),
  );
  entry.dataset.key = key.id;
  return entry;
}
