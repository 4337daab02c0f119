// The view, kept after the # of the page's address, so that Back, reload and a shared link work.

const CONTROLS = ["least", "smallest", "largest", "search", "lengths", "colour", "fold", "small", "branches"];
const control = (name) => document.getElementById(name);
const isBox = (input) => input.type === "checkbox";
const settingOf = (input) => (isBox(input) ? `${input.checked}` : input.value);

function usualSetting(input) {
  if (input.tagName === "SELECT") return input.options[0].value;
  return isBox(input) ? `${input.defaultChecked}` : input.defaultValue;
}

function setControl(input, setting) {
  if (isBox(input)) input.checked = setting === "true";
  else input.value = setting;
  if (input.selectedIndex < 0) input.selectedIndex = 0;
}

/** What each control now says. */
function readControls() {
  const read = (input) => {
    if (isBox(input)) return input.checked;
    if (input.type !== "number") return input.value;
    return input.value === "" && input.id === "largest" ? Infinity : +input.value;
  };
  return Object.fromEntries(CONTROLS.map((name) => [name, read(control(name))]));
}

const rootName = (root) => Object.keys(DATA.roots).find((name) => DATA.roots[name] === root);
const USUAL_ROOT = Object.values(DATA.roots)[0];
const USUAL_LOCUS = d3.greatest(DATA.loci, (locus) => // the one with most to see
  1000 * locus.codons.length + d3.sum(locus.indels, (indel) => indel.probability));

function describeView() {
  const { locus, root } = state;
  const numberOf = (list, item) => (item ? list.indexOf(item) + 1 : null);
  const entries = {
    locus: DATA.loci.length > 1 ? locus.name : null,
    root: root === USUAL_ROOT ? null : rootName(root) ?? numberOf(DATA.branches, BRANCHES.get(root.side)),
    indel: numberOf(locus.indels, state.indel),
    region: numberOf(locus.regions, state.region),
    branch: numberOf(DATA.branches, state.branch),
    column: state.column && columnsText(state.column).replace("–", "-"),
    sort: sortedBy === HEADINGS[0] ? null : sortedBy.title,
    opened: locus.folds.flatMap((fold, k) => (state.opened.has(fold) ? [k + 1] : [])).join("-"),
    x: scroller.scrollLeft ? middle.column.toFixed(2) : null,
    y: scroller.scrollTop ? middle.row.toFixed(2) : null,
  };
  for (const input of CONTROLS.map(control)) {
    if (settingOf(input) !== usualSetting(input)) entries[input.id] = settingOf(input) || " ";
  }
  return new URLSearchParams(Object.entries(entries).filter(([, value]) => value));
}

function writeAddress() {
  const text = `${describeView()}`;
  if (text === location.hash.slice(1)) return;
  try {
    history.replaceState(null, "", `#${text}`);
  } catch { // Safari limits how often, and the next change will do as well
  }
}

/** Sets the controls, and returns the state. Whatever the report lacks is passed over. */
function readView(given) {
  for (const input of CONTROLS.map(control)) {
    setControl(input, given.get(input.id)?.trim() ?? usualSetting(input));
  }
  const locus = DATA.loci.find((candidate) => candidate.name === given.get("locus")) ?? USUAL_LOCUS;
  const itemOf = (list, key) => list[Number(given.get(key)) - 1] ?? null;
  const rooted = itemOf(DATA.branches, "root");
  const [first, last = first] = (given.get("column") ?? "").split("-").map(Math.floor);
  const named = new Map(Object.entries(DATA.roots)).get(given.get("root"));
  const opened = (given.get("opened") ?? "").split("-").map((number) => locus.folds[number - 1]);
  sortedBy = HEADINGS.find((heading) => heading.title === given.get("sort")) ?? HEADINGS[0];
  return {
    ...readControls(),
    locus,
    root: named ?? (rooted ? { side: rooted.side, share: 0.5 } : USUAL_ROOT),
    indel: itemOf(locus.indels, "indel"),
    region: itemOf(locus.regions, "region"),
    branch: itemOf(DATA.branches, "branch"),
    column: 1 <= first && first <= last && last <= locus.width ? { from: first - 1, to: last } : null,
    opened: new Set(opened.filter(Boolean)),
  };
}

/** A link to a section keeps the view, and one to a place changes only that. */
function withLink(hash) {
  const view = describeView();
  const link = new URLSearchParams(hash.includes("=") ? hash : { at: hash });
  if (link.has("locus")) {
    for (const key of ["indel", "region", "column", "opened", "x"]) view.delete(key);
  }
  if (link.has("search")) {
    for (const key of ["indel", "region", "column", "branch", "y"]) view.delete(key);
  }
  for (const [key, value] of link) view.set(key, value);
  return view;
}
