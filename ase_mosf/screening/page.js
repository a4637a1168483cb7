const rows = packedRows.map(([name, error, warnings, formula, model, solvent, smiles, numbers, drawing, bands, further]) => (
  { name, error, warnings, formula, model, solvent, smiles, numbers, drawing, bands, further }));
const WIDTH = 220, HEIGHT = 110, BASE = 90, TOP = 8, BATCH = 50;
const $ = selector => document.querySelector(selector);

// Only the columns that some row has a number for.
const columns = page.columns.map(([key, heading, decimals], k) => ({ key, heading, decimals, k }))
  .filter(({ k }) => rows.some(row => row.numbers[k] !== null));
const hasSpectra = rows.some(row => row.bands.length);
const shownNumber = (row, { k, decimals }) => row.numbers[k]?.toFixed(decimals) ?? "";
const similarity = page.columns.findIndex(([key]) => key === "similarity");
const isUnfamiliar = row => (row.numbers[similarity] ?? 1) < page.familiar;

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// Pictures

function addPicture(cell, row, subject) {
  const svg = cell.appendChild($("template").content.firstChild.cloneNode());
  svg.setAttribute("aria-label", `${subject} of ${row.name}`);
  svg.setAttribute("tabindex", 0);
  svg.onclick = () => {
    $("dialog h2").textContent = row.name;
    $("dialog div").replaceChildren(svg.cloneNode(true));
    $("dialog").showModal();
  };
  svg.onkeyup = event => event.key === " " && svg.onclick();
  svg.onkeydown = event => {
    if (event.key === " " || event.key === "Enter") event.preventDefault();
    if (event.key === "Enter") svg.onclick();
  };
  return svg;
}

function drawMolecule(cell, row) {
  const [bonds, labels, width, height, fontSize] = row.drawing;
  if (!bonds && !labels.length) return;
  const svg = addPicture(cell, row, "Structure");
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.style.fontSize = `${fontSize}px`;
  add(svg, "path", { class: "bonds", d: bonds });
  for (const [x, y, label] of labels) add(svg, "text", { class: "atom", x, y }, label);
}

function drawSpectra(cell, row) {
  const { bands, numbers } = row;
  if (!bands.length) return;
  const svg = addPicture(cell, row, "Spectrum");
  const first = Math.min(200, 100 * Math.floor(bands[0][0] / 100));
  const last = Math.max(800, 200 * Math.ceil(Math.max(...numbers.slice(0, 2)) * 1.15 / 200));
  const x = nm => 12 + (WIDTH - 24) * (nm - first) / (last - first);
  bands.forEach(([start, end, encoded, interval], k) => {
    const ys = [...atob(encoded)].map(byte => BASE - (BASE - TOP) * byte.charCodeAt(0) / 255);
    const step = (end - start) / (ys.length - 1);
    const outline = ys.map((y, place) => `${x(start + place * step).toFixed(1)},${y.toFixed(1)}`);
    add(svg, "polygon", { class: k ? "emission" : "absorption", points: `${x(start)},${BASE} ${outline.join(" ")} ${x(end)},${BASE}` });
    const peak = ys[Math.round((numbers[k] - start) / step)];
    if (interval) add(svg, "path", { class: "interval", d: `M${x(interval[0])} ${peak - 4 * k}H${x(interval[1])}` });
    add(svg, "circle", { cx: x(numbers[k]), cy: peak, r: 2.2 });
  });
  let ticks = `M${x(first)} ${BASE}H${x(last)}`;
  for (let nm = first; nm <= last; nm += 100) {
    ticks += `M${x(nm)} ${BASE}v4`;
    if (nm % (last > 1200 ? 400 : 200) === 0) add(svg, "text", { x: x(nm), y: HEIGHT - 4 }, nm);
  }
  add(svg, "path", { class: "axis", d: ticks });
}

// Rows

function addSmiles(cell, smiles) {
  const line = add(cell, "p", { class: "smiles" }), code = add(line, "code", { title: smiles }, smiles);
  const button = add(line, "button", { "aria-label": "Copy the SMILES" }, "Copy");
  button.onclick = async () => {
    getSelection().selectAllChildren(code);
    // Pages that are served without HTTPS have no clipboard, and only the older command.
    const copied = await navigator.clipboard?.writeText(smiles).then(() => true, () => false) || document.execCommand("copy");
    button.textContent = copied ? "Copied" : "Press Ctrl-C";
    setTimeout(() => button.textContent = "Copy", 2000);
  };
}

function drawRow(row) {
  const line = add($("tbody"), "tr"), first = add(line, "td");
  add(first, "b", {}, row.name);
  if (isUnfamiliar(row)) add(first, "span", { class: "unfamiliar" }, "unfamiliar");
  add(first, "p", {}, [row.formula, row.model, row.solvent].filter(Boolean).join(" · "));
  if (row.smiles) addSmiles(first, row.smiles);
  const further = row.further.flatMap((text, k) => text ? `${page.further[k]}: ${text}` : []);
  if (further.length) add(first, "p", { class: "further" }, further.join(" · "));
  for (const kind of ["error", "warnings"]) if (row[kind]) add(first, "p", { class: kind }, row[kind]);
  drawMolecule(add(line, "td", { class: "picture" }), row);
  if (hasSpectra) drawSpectra(add(line, "td", { class: "picture" }), row);
  for (const column of columns) {
    const cell = add(line, "td", { class: "number", "data-heading": column.heading });
    const [, , , interval, colour, name] = row.bands[column.k] ?? [];
    if (colour) add(cell, "span", { class: "swatch", title: name, style: `background: ${colour}` });
    if (row.numbers[column.k] !== null) cell.append(shownNumber(row, column));
    if (interval) add(cell, "p", {}, interval.join("–"));
  }
}

let chosen = rows;

function showMore(count = BATCH) {
  const drawn = $("tbody").rows.length;
  chosen.slice(drawn, drawn + count).forEach(drawRow);
  $("#more").hidden = drawn + count >= chosen.length;
  fitLayout();
}

function fitLayout() {
  for (const layout of ["", "compact", "cards"]) {
    $("table").className = layout;
    if ($("table").offsetWidth <= document.body.clientWidth) break;
  }
}

// The view: its filters and its order, which the page's address keeps over a reload

const filters = new Map([["status", $("#status")], ["solvent", $("#solvent")]]);
const orders = new Map();
let order = "";

const STATUS = {
  "": () => true, ok: row => !row.error, warnings: row => row.warnings, failed: row => row.error, unfamiliar: isUnfamiliar,
};
const wordsOf = text => text.toLowerCase().split(/[^\p{L}\p{N}]+/u);
const solventText = row => [row.solvent, ...page.solvents.get(row.solvent) ?? []].join(" ");

// A solvent's name must match a whole word, or "ethanol" would find methanol. Other text may stand anywhere.
function textFilter(word) {
  const text = row => row.text ??= [row.name, row.formula, row.model, solventText(row), row.smiles, row.error, row.warnings, ...row.further]
    .join(" ").toLowerCase();
  return page.solventWords.includes(word) ? row => wordsOf(text(row)).includes(word) : row => text(row).includes(word);
}

// A limit is compared with the number as it is shown.
function rangeFilter(column) {
  const [low, high] = ["from", "to"].map(end => filters.get(`${column.key}_${end}`).valueAsNumber);
  if (isNaN(low) && isNaN(high)) return () => true;
  return row => row.numbers[column.k] !== null && !(+shownNumber(row, column) < low || +shownNumber(row, column) > high);
}

function update() {
  const value = name => filters.get(name).value;
  const tests = [
    STATUS[value("status")], row => !value("solvent") || row.solvent === value("solvent"),
    ...value("text").toLowerCase().split(/\s+/).map(textFilter), ...columns.map(rangeFilter),
  ];
  chosen = rows.filter(row => tests.every(test => test(row)));
  $("[aria-sort]")?.removeAttribute("aria-sort");
  if (order) {
    const sign = order.startsWith("-") ? -1 : 1, { heading, key, compare } = orders.get(order.replace(/^-/, ""));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    // Rows without a value stay at the end.
    chosen.sort((a, b) => (key(a) === null) - (key(b) === null) || sign * compare(key(a), key(b)));
  }
  $("#count").textContent = `${chosen.length} of ${rows.length} rows`;
  $("tbody").replaceChildren();
  showMore();
}

function changeView() {
  const view = [...filters].map(([name, input]) => [name, input.value]).concat([["sort", order]]);
  update();
  scrollTo(0, Math.min(scrollY, $("#tools").offsetTop));
  history.replaceState(null, "", `#${new URLSearchParams(view.filter(([, value]) => value))}`);
}

function restoreView() {
  const view = new URLSearchParams(location.hash.slice(1));
  for (const [name, input] of filters) {
    input.value = view.get(name) ?? "";
    if (input.selectedIndex < 0) input.value = "";
  }
  order = orders.has(view.get("sort")?.replace(/^-/, "")) ? view.get("sort") : "";
  update();
}

function addHeading(title, attributes, name, key, compare) {
  const heading = add($("thead tr"), "th", { scope: "col", ...attributes });
  add(heading, key ? "button" : "span", {}, title);
  if (key) {
    orders.set(name, { heading, key, compare });
    heading.onclick = event => {
      if (event.target.localName === "input") return;
      order = order === name ? `-${name}` : name;
      changeView();
    };
  }
  return heading;
}

// Saving

// An apostrophe keeps a spreadsheet from running text as a formula.
function csvCell(value) {
  const text = String(value ?? ""), isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text);
  const safe = /^\s*[=+\-@]|^[\t\r]/.test(text) && !isNumber ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function save() {
  const texts = ["name", "smiles", "formula", "solvent", "model"];
  const intervals = ["lambda_max", "emission"].filter((_, k) => rows.some(row => row.bands[k]?.[3]));
  const table = [
    [...texts, "status", ...columns.map(({ key }) => key), ...intervals.flatMap(name => [`${name}_low_nm`, `${name}_high_nm`]),
      "warnings", "error", ...page.further],
    ...chosen.map(row => [...texts.map(key => row[key]), row.error ? "failed" : "ok", ...columns.map(({ k }) => row.numbers[k]),
      ...intervals.flatMap((_, k) => row.bands[k]?.[3] ?? ["", ""]), row.warnings, row.error, ...row.further]),
  ];
  const text = table.map(cells => `${cells.map(csvCell).join(",")}\r\n`).join("");
  const link = add(document.body, "a", { download: `${document.title.replace(/\.db$/, "")}.csv` });
  link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  link.click();
  link.remove();
}

// Start

page.solvents = new Map(page.solvents);
const byName = addHeading("Name", {}, "name", row => row.name, new Intl.Collator(undefined, { numeric: true }).compare);
filters.set("text", add(byName, "input", { type: "search", placeholder: "Name, SMILES, solvent…", "aria-label": "Filter by text" }));
addHeading("Structure", { class: "picture" });
if (hasSpectra) addHeading("Spectrum / nm", { class: "picture" });
for (const { key, heading, k } of columns) {
  const cell = addHeading(heading, { class: "number" }, key, row => row.numbers[k], (a, b) => a - b);
  for (const end of ["from", "to"]) {
    filters.set(`${key}_${end}`, add(cell, "input", { type: "number", step: "any", placeholder: end, "aria-label": `${heading} ${end}` }));
  }
}
for (const solvent of page.solvents.keys()) add($("#solvent"), "option", { value: solvent }, solvent);
$("#solvent").hidden = !page.solvents.size;
for (const input of filters.values()) input.addEventListener(input.localName === "select" ? "change" : "input", changeView);
$("#save").onclick = save;
$("#more").onclick = () => showMore();
$("dialog").onclick = event => event.target === $("dialog") && $("dialog").close();
addEventListener("hashchange", restoreView);
addEventListener("resize", fitLayout);
addEventListener("beforeprint", () => showMore(Infinity));
new IntersectionObserver(([end]) => end.isIntersecting && showMore(), { rootMargin: "600px" }).observe($("#more"));
restoreView();
