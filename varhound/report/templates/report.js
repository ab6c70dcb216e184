// The table of calls, and sorting for the small tables. Data reaches the page only as text nodes, never as markup.
"use strict";

const PAGE = 20;
const NAMED = 3;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("call-data").textContent);
const pictured = new Map(Object.entries(data.pictured));
const collator = new Intl.Collator("en", { numeric: true });
const grouped = (number) => number.toLocaleString("en");
const sampleOf = (code) => (code < 0 ? -1 - code : code);

function unpack(row, order) {
  const [contig, type, family, subfamily, filter, origin, genes] = row.slice(1, 8).map((word) => data.words[word]);
  const [position, length, quality, frequency, carriers, who] = row.slice(8);
  const id = row[0];
  return { order, id, contig, type, family, subfamily, filter, origin, genes, position, length, quality, frequency, carriers, who };
}
const calls = data.rows.map(unpack);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function linked(call) {
  return pictured.has(call.id) ? element("a", { href: `#call-${pictured.get(call.id)}` }, call.id) : call.id;
}

function carriers(call) {
  const name = (code) => data.samples[sampleOf(code)];
  if (!call.carriers) return "none";
  if (call.carriers > NAMED) return element("span", { title: call.who.map(name).join(", ") }, `${grouped(call.carriers)} samples`);
  return element("span", {}, ...call.who.flatMap((code) => [", ", element(code < 0 ? "b" : "span", {}, name(code))]).slice(1));
}

const COLUMNS = [
  { title: "ID", key: "id", show: linked },
  { title: "Position", key: "order", show: (call) => `${call.contig}:${grouped(call.position)}` },
  { title: "Type", key: "type", show: (call) => `${call.type} ${call.subfamily || call.family}` },
  { title: "Length", key: "length", style: "n", show: (call) => (call.length ? grouped(call.length) : "–") },
  { title: "QUAL", key: "quality", style: "n", show: (call) => grouped(call.quality) },
  { title: "Status", key: "filter", show: (call) => [call.filter, call.origin].filter(Boolean).join(", ") },
  { title: "Genes", key: "genes", style: "prose", show: (call) => call.genes.replace(/^((?:[^,]+, ){4}).+/, "$1…") },
  { title: "Frequency", key: "frequency", style: "n", show: (call) => call.frequency?.toFixed(3) ?? "–" },
  { title: "Carriers", key: "carriers", style: "prose", show: carriers },
].filter((column) => column.key !== "genes" || calls.some((call) => call.genes));

const passed = (call) => call.filter === "PASS";
const STATUSES = {
  passed,
  deNovo: (call) => passed(call) && call.origin.includes("de novo"),
  somatic: (call) => passed(call) && call.origin.includes("somatic"),
  exonic: (call) => passed(call) && call.genes.includes("(exon)"),
  failed: (call) => !passed(call),
  any: () => true,
};

// A query is a region of a known contig, or words that must all occur.
function matcher(query) {
  const region = /^(.+):([\d,]+)(?:[-–]([\d,]+))?$/.exec(query);
  if (region && data.words.includes(region[1])) {
    const [start, end] = [region[2], region[3] ?? region[2]].map((text) => Number(text.replaceAll(",", "")));
    const span = (call) => (["DEL", "DUP", "INV"].includes(call.type) ? call.length : 0);
    return (call) => call.contig === region[1] && call.position <= end && call.position + span(call) >= start;
  }
  const terms = query.toLowerCase().split(/\s+/).filter(Boolean);
  return (call) => terms.every((term) => (call.text ??= searchable(call)).includes(term));
}

function searchable(call) {
  const names = call.who.map((code) => data.samples[sampleOf(code)]);
  const { id, contig, type, family, subfamily, filter, origin, genes } = call;
  return [id, contig, type, family, subfamily, filter, origin, genes, ...names].join("\n").toLowerCase();
}

let chosen = [];
let first = 0;

function choose() {
  const [kind, carrier] = [byId("kind").value, byId("carrier").value];
  const tests = [STATUSES[byId("status").value], matcher(byId("search").value.trim())];
  if (kind) tests.push((call) => kind === call.type || kind === `${call.type} ${call.family}`);
  if (carrier) tests.push((call) => call.who.some((code) => sampleOf(code) === Number(carrier)));
  chosen = calls.filter((call) => tests.every((test) => test(call)));
  turnTo(0);
}

function turnTo(row) {
  first = row;
  const shown = chosen.slice(first, first + PAGE);
  const cells = (call) => COLUMNS.map((column) => element("td", { className: column.style ?? "" }, column.show(call)));
  const rows = shown.map((call) => element("tr", { className: passed(call) ? "" : "failed" }, ...cells(call)));
  byId("call-table").tBodies[0].replaceChildren(...rows);
  const range = `${grouped(first + 1)}–${grouped(first + shown.length)} of ${grouped(chosen.length)}.`;
  byId("count").textContent = shown.length ? range : "No call matches.";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE >= chosen.length;
}

// Make a heading a button that calls `sort` with +1 or -1 in turn.
function sortable(heading, sort) {
  const onclick = () => {
    const descending = heading.getAttribute("aria-sort") === "ascending";
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    sort(descending ? -1 : 1);
  };
  heading.replaceChildren(element("button", { type: "button", onclick }, heading.textContent));
}

const compare = (one, other) => (typeof one === "string" ? collator.compare(one, other) : (one ?? -1) - (other ?? -1));

function setUpCalls() {
  for (const { title, key, style } of COLUMNS) {
    const heading = element("th", { className: style === "n" ? "n" : "" }, title);
    byId("call-table").tHead.rows[0].append(heading);
    sortable(heading, (sign) => {
      calls.sort((one, other) => sign * compare(one[key], other[key]) || one.order - other.order);
      choose();
    });
  }
  const kinds = new Set(calls.flatMap((call) => [call.type, `${call.type} ${call.family}`.trim()]));
  byId("kind").append(...[...kinds].sort().map((kind) => new Option(kind, kind)));
  byId("carrier").append(...data.samples.map((name, number) => new Option(name, number)));
  byId("controls").addEventListener("input", choose);
  byId("controls").addEventListener("submit", (event) => event.preventDefault());
  byId("previous").addEventListener("click", () => turnTo(first - PAGE));
  byId("next").addEventListener("click", () => turnTo(first + PAGE));
  choose();
}

function setUpSmallTables() {
  for (const heading of document.querySelectorAll(".sortable th")) {
    const body = heading.closest("table").tBodies[0];
    const text = (row) => row.cells[heading.cellIndex].textContent;
    const value = heading.matches(".n") ? (row) => parseFloat(text(row).replaceAll(",", "")) || 0 : text;
    sortable(heading, (sign) => body.append(...[...body.rows].sort((a, b) => sign * compare(value(a), value(b)))));
  }
}

function openPicture(hash) {
  if (!hash?.startsWith("#call-")) return;
  for (let node = byId(hash.slice(1)); node; node = node.parentNode.closest("details")) node.open = true;
}

setUpCalls();
setUpSmallTables();
openPicture(location.hash);
document.addEventListener("click", (event) => openPicture(event.target.closest("a")?.hash));
