// The table of calls. Its data reaches the page only as text nodes, never as markup.
"use strict";

const PAGE = 20;
const MOST_PRINTED = 200; // a longer table is printed a page at a time
const NAMED = 4;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("call-data").textContent);
const pictures = new Map([...document.querySelectorAll(".picture")].reverse().map((node) => [node.dataset.call, node]));
const collator = new Intl.Collator("en", { numeric: true });
const grouped = (number) => number.toLocaleString("en");
const compare = (one, other) => (typeof one === "string" ? collator.compare(one, other) : (one ?? -1) - (other ?? -1));

const nearGenes = new Map(data.nearGenes.map(([id, gene]) => [id, `near ${gene}`]));

function unpack(row, order) {
  const { words } = data;
  const { mate, sources, tumours, mosaics, method } = row[15];
  return {
    order, id: row[0], contig: words[row[1]], type: words[row[2]], family: words[row[3]], subfamily: words[row[4]],
    kind: words[row[5]], filter: words[row[6]], origin: words[row[7]], position: row[9],
    genes: words[row[8]] || (nearGenes.get(row[0]) ?? ""), isGenic: words[row[8]] !== "",
    span: row[10], length: row[11], quality: row[12], frequency: row[13], carriers: row[14], who: row[16],
    mate, sources, tumours, mosaics, method, vaf: tumours?.[0][1], sq: tumours?.[0][2],
    elsewhere: sources && Math.max(...Object.values(sources)), text: null,
  };
}
const calls = data.rows.map(unpack);
const letterValues = new Map([...data.letters].map((letter, value) => [letter, value]));

const [ABSENT, UNKNOWN] = ["absent", "unknown"].map((kind) => data.genotypes.indexOf(kind));

function samplesIn(letters) {
  const samples = [];
  let next = 0;
  for (const letter of letters) {
    next += letterValues.get(letter) ?? data.letters.length;
    if (letterValues.has(letter)) samples.push(next++);
  }
  return samples;
}

// The reverse of `spell_genotypes` in carriers.py.
function groupsOf(call) {
  const groups = call.who ? call.who.split(" ").map((group) => group.split(":")) : [];
  return groups.map(([kind, letters]) => ({ kind: Number(kind), samples: samplesIn(letters) }));
}

const carrierGroups = (call) => groupsOf(call).filter(({ kind }) => kind > UNKNOWN);
const isCarriedBy = (call, isWanted) => carrierGroups(call).some(({ samples }) => samples.some(isWanted));
const namesOf = (samples) => samples.map((sample) => data.samples[sample]).join(", ");

function unknownIn(call) {
  const groups = groupsOf(call);
  if (!groups.some(({ kind }) => kind === ABSENT)) return groups.find(({ kind }) => kind === UNKNOWN)?.samples ?? [];
  const listed = new Set(groups.flatMap(({ samples }) => samples));
  return [...data.samples.keys()].filter((sample) => !listed.has(sample));
}

// Either record of a breakend pair names its call.
function callNamed(name) {
  const pair = data.mateSuffixes.some((suffix) => name.endsWith(suffix)) && name.slice(0, name.lastIndexOf("_"));
  return calls.find((call) => call.id === name) ?? calls.find((call) => call.mate && call.id === pair);
}

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const link = (call, text) => element("a", { href: `#call=${encodeURIComponent(call.id)}` }, text);
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const tagsOf = (call) => [...call.origin.split(", "), ...(call.mosaics ?? [])].filter(Boolean);
const ends = (call) => [[call.contig, call.position], call.mate].filter(Boolean).map(([contig, at]) => `${contig}:${grouped(at)}`);
const sourcesOf = (call) => Object.entries(call.sources ?? {}).map(([name, value]) => `${value} in ${name}`).join(", ");

function status(call) {
  const tags = tagsOf(call).flatMap((text) => [" ", element("small", { className: "tag" }, text)]);
  return element("span", {}, call.filter.replaceAll(";", ", "), ...tags);
}

// A line for each genotype. Many samples are only counted.
function fewCarriers(call) {
  const many = (count) => link(call, counted(count, "sample"));
  const line = (who, kind) => element("div", {}, who, " ", element("small", {}, data.genotypes[kind] ?? ""));
  const areMany = call.carriers > NAMED || call.who === null;
  const lines = areMany ? [line(many(call.carriers))] : carrierGroups(call).map(({ kind, samples }) => line(namesOf(samples), kind));
  const unknown = unknownIn(call);
  if (unknown.length) lines.push(line(unknown.length > NAMED ? many(unknown.length) : namesOf(unknown), UNKNOWN));
  return lines.length ? element("div", {}, ...lines) : "none";
}

const unbroken = (content) => element("div", { className: "unbroken" }, content);
const idLink = (call) => Object.assign(link(call, call.id), { className: pictures.has(call.id) ? "pictured" : "" });

// An optional column is shown if any call has a value in it.
const COLUMNS = [
  { title: "ID", key: "id", show: (call) => unbroken(idLink(call)) },
  { title: "Position", key: "order", show: (call) => unbroken(ends(call).join("\n")) },
  { title: "Type", key: "type", style: "words", show: (call) => `${call.type} ${call.subfamily || call.family}` },
  { title: "Length", key: "length", style: "n", show: (call) => (call.length ? grouped(call.length) : "–") },
  { title: "QUAL", key: "quality", style: "n", show: (call) => grouped(call.quality) },
  { title: "Status", key: "filter", style: "prose", show: status },
  { title: "VAF", key: "vaf", style: "n", optional: true, show: (call) => call.vaf?.toFixed(2) ?? "–" },
  { title: "SQ", key: "sq", style: "n", optional: true, show: (call) => call.sq ?? "–" },
  { title: "Genes", key: "genes", style: "prose", optional: true, show: (call) => call.genes.replace(/^((?:[^,]+, ){3}).+/, "$1…") },
  { title: "Frequency here", key: "frequency", style: "n", show: (call) => call.frequency?.toFixed(3) ?? "–" },
  { title: "Highest elsewhere", key: "elsewhere", style: "n", optional: true, show: (call) => call.elsewhere ?? "–" },
  { title: "Carriers", key: "carriers", style: "prose", show: fewCarriers },
].filter(({ key, optional }) => !optional || calls.some((call) => (call[key] ?? "") !== ""));

const passed = (call) => call.filter === "PASS";
const STATUSES = {
  passed,
  candidate: (call) => call.origin.includes("candidate"),
  deNovo: (call) => passed(call) && call.origin.includes("de novo"),
  somatic: (call) => passed(call) && call.origin.includes("somatic"),
  harmful: (call) => passed(call) && call.genes.includes("(loss of function)"),
  genic: (call) => passed(call) && call.isGenic,
  failed: (call) => !passed(call),
  any: () => true,
};

// A query is a region of a known contig, or words that must all occur.
function matcher(query) {
  const region = /^(.+):([\d,]+)(?:[-–]([\d,]+))?$/.exec(query);
  if (region && calls.some((call) => call.contig === region[1] || call.mate?.[0] === region[1])) {
    const [start, end] = [region[2], region[3] ?? region[2]].map((text) => Number(text.replaceAll(",", "")));
    const meets = (contig, position, span = 0) => contig === region[1] && position <= end && position + span >= start;
    return (call) => meets(call.contig, call.position, call.span) || (call.mate && meets(...call.mate));
  }
  const tests = query.toLowerCase().split(/\s+/).filter(Boolean).map(termMatcher);
  return (call) => tests.every((test) => test(call));
}

function termMatcher(term) {
  const isNamed = data.samples.map((name) => name.toLowerCase().includes(term));
  const namesSample = isNamed.includes(true);
  return (call) => (call.text ??= searchable(call)).includes(term) || (namesSample && isCarriedBy(call, (sample) => isNamed[sample]));
}

function searchable(call) {
  const { id, contig, type, family, subfamily, kind, filter, genes, mate } = call;
  return [id, contig, type, `${data.types[type]}s`, family, subfamily, kind, filter, ...tagsOf(call), genes, mate?.[0]].join("\n").toLowerCase();
}

// What the reader has chosen. It is kept in the browser's history, so that Back restores it.
const CONTROLS = ["search", "kind", "status", "carrier"];
const PLAIN_VIEW = { search: "", kind: "", status: "passed", carrier: "", key: "order", sign: 1, first: 0, call: null };
let view = { ...PLAIN_VIEW };
let chosen = [];
let widened = false;
let withheld = 0; // calls that the search finds, and the chosen status hides

// A whole ID finds its call whatever the filters say. A search that finds no PASS call goes on among the others.
function choose() {
  const { kind, carrier, key, sign } = view;
  const query = view.search.trim();
  const tests = [matcher(query)];
  if (kind === "other") tests.push((call) => call.type !== "MEI");
  else if (kind) tests.push((call) => kind === call.type || kind === `${call.type} ${call.family}`);
  if (carrier) tests.push((call) => isCarriedBy(call, (sample) => sample === Number(carrier)));
  const matching = calls.filter((call) => tests.every((test) => test(call)));
  chosen = matching.filter(STATUSES[view.status]);
  widened = query !== "" && view.status === "passed" && chosen.length === 0;
  if (widened) chosen = matching;
  const named = query && callNamed(query);
  if (named && !chosen.includes(named)) chosen.push(named);
  const shown = new Set(chosen);
  withheld = query ? matching.filter((call) => !shown.has(call)).length : 0;
  chosen.sort((one, other) => sign * compare(one[key], other[key]) || one.order - other.order);
}

function withheldNote() {
  if (!withheld) return [];
  const calls = counted(withheld, view.status === "passed" ? "filtered call" : "other call");
  const showAll = element("button", { type: "button", onclick: () => change({ status: "any" }) }, "Show all");
  return [" ", element("b", {}, `${calls} also ${withheld > 1 ? "match" : "matches"}.`), " ", showAll];
}

function drawTable(first = view.first, size = PAGE) {
  const shown = chosen.slice(first, first + size);
  const cells = (call) => COLUMNS.map((column) => element("td", { className: column.style ?? "" }, column.show(call)));
  const rows = shown.map((call) => element("tr", { className: passed(call) ? "" : "failed" }, ...cells(call)));
  byId("call-table").tBodies[0].replaceChildren(...rows);
  const notes = [shown.length ? `${grouped(first + 1)}–${grouped(first + shown.length)} of ${grouped(chosen.length)}.` : "No call matches."];
  if (widened && !shown.every(passed)) notes.push("No PASS call matches.");
  if (view.carrier && data.unnamed) notes.push(`The ${grouped(data.unnamed)} commonest calls are not searched by sample.`);
  byId("count").replaceChildren(notes.join(" "), ...withheldNote());
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE >= chosen.length;
}
