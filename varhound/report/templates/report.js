// What a reader does: filter and sort, open a call or a picture, and go back.

// A picture waits as the text of a noscript element. It is the template's markup, in which every value is escaped.
function drawPicture(holder) {
  const waiting = holder.querySelector("noscript");
  if (waiting) holder.innerHTML = waiting.textContent;
  return holder;
}

function drawOpenPictures() {
  for (const holder of document.querySelectorAll("details[open] > .picture")) drawPicture(holder);
}

function carrierLists(call) {
  if (call.who === null) return [["Carriers", `${grouped(call.carriers)}; calls.tsv names them`]];
  const entry = (title, samples) => [`${title} (${grouped(samples.length)})`, element("div", { className: "names" }, namesOf(samples))];
  const capitalized = (text) => text[0].toUpperCase() + text.slice(1);
  const lists = carrierGroups(call).map(({ kind, samples }) => entry(capitalized(data.genotypes[kind]), samples));
  if (!lists.length) lists.push(["Carriers", "none"]);
  const unknown = unknownIn(call);
  return unknown.length ? [...lists, entry("Genotype unknown", unknown)] : lists;
}

// Why the call is a candidate, for each rank that it has in the families' lists.
function reasonsFor(call) {
  const byLead = new Map();
  for (const reason of document.querySelectorAll(`.reason[data-call="${CSS.escape(call.id)}"]`)) {
    const lead = reason.closest(".lead");
    byLead.set(lead, [...(byLead.get(lead) ?? []), element("div", {}, reason.textContent)]);
  }
  return [...byLead].map(([lead, reasons]) => element("div", { className: "reasons" }, element("b", {}, lead.dataset.rank), ...reasons));
}

function describe(call) {
  const inTumour = ([sample, vaf, sq]) => `${data.samples[sample]}: VAF ${vaf?.toFixed(2) ?? "unknown"}, ${sq === null ? "not somatic" : `SQ ${sq}`}`;
  const facts = [
    ["Variant", call.length ? `${grouped(call.length)} bp ${call.kind}` : call.kind],
    ["Position", ends(call).join(" and ") + (call.span ? `-${grouped(call.position + call.span)}` : "")],
    ["Status", [call.filter, ...tagsOf(call), `QUAL ${call.quality}`].join(", ")],
    ["Evidence", call.method],
    ["Genes", call.genes],
    ["Frequency", [call.frequency === null ? "" : `${call.frequency} here`, sourcesOf(call)].filter(Boolean).join(", ")],
    ["Tumours", call.tumours?.map(inTumour).join("; ")],
    ...carrierLists(call),
  ];
  const list = facts.filter(([, value]) => value).flatMap(([title, value]) => [element("dt", {}, title), element("dd", {}, value)]);
  const picture = pictures.has(call.id)
    ? drawPicture(pictures.get(call.id)).cloneNode(true)
    : element("p", { className: "hint" }, "To draw it: ", element("code", {}, `varhound show OUTDIR ${call.id}`));
  return [...reasonsFor(call), element("dl", {}, ...list), picture];
}

const noSuchCall = () => element("p", {}, "This page has no call with this ID. Search for its gene or its position, or look in calls.tsv.");

// A call opens above the page, which keeps its place.
function drawOpenedCall() {
  if (!view.call) return byId("opened").close();
  const call = callNamed(view.call);
  byId("opened-title").textContent = call?.id ?? view.call;
  byId("opened-body").replaceChildren(...(call ? describe(call) : [noSuchCall()]));
  if (!byId("opened").open) byId("opened").showModal();
}

function show(next) {
  const changed = (key) => next[key] !== view[key];
  const choosesAnew = [...CONTROLS, "key", "sign"].some(changed);
  const turns = changed("first");
  view = next;
  for (const id of CONTROLS) if (byId(id).value !== view[id]) byId(id).value = view[id];
  if (choosesAnew) choose();
  if (choosesAnew || turns) drawTable();
  COLUMNS.forEach(({ key }, number) => markSorted(byId("call-table").tHead.rows[0].cells[number], key === view.key ? view.sign : 0));
  drawOpenedCall();
}

function change(changes) {
  show({ ...view, first: 0, ...changes });
  history.replaceState(view, "");
}

function turnPage(rows) {
  change({ first: view.first + rows });
  byId("controls").scrollIntoView();
  byId("call-table").querySelector("tbody a").focus({ preventScroll: true });
}

// A step that Back undoes. The address that it leaves loses its section, or Back would go to that section's top.
function visit(changes, hash) {
  history.replaceState(view, "", location.href.split("#")[0]);
  history.pushState({ ...view, ...changes }, "", hash);
  show(history.state);
}

function callInAddress(hash) {
  if (!hash.startsWith("#call=")) return null;
  const typed = hash.slice("#call=".length);
  try {
    return decodeURIComponent(typed);
  } catch {
    return typed; // its % starts no escape
  }
}

function follow(event) {
  const anchor = event.target.closest("a[href]");
  if (!anchor || event.ctrlKey || event.metaKey) return;
  const { status, kind } = anchor.dataset;
  const call = callInAddress(anchor.hash);
  if (call || status) event.preventDefault();
  if (call) {
    anchor.focus({ preventScroll: true }); // the dialog gives the focus back when it closes
    visit({ call, cameFromPage: true }, anchor.hash);
  }
  if (status) {
    visit({ ...PLAIN_VIEW, status, kind }, anchor.hash);
    byId("calls").scrollIntoView();
  }
}

function closeCall(event) {
  event.preventDefault();
  if (view.cameFromPage) return history.back();
  show({ ...view, call: null });
  history.replaceState(view, "", "#calls");
}

function restore() {
  show(history.state ?? { ...view, call: callInAddress(location.hash), cameFromPage: false });
  history.replaceState(view, "");
}

function markSorted(heading, sign) {
  if (sign) heading.setAttribute("aria-sort", sign < 0 ? "descending" : "ascending");
  else heading.removeAttribute("aria-sort");
}

// Make a heading a button that calls `sort` with +1 or -1 in turn.
function sortable(heading, sort) {
  const onclick = () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) markSorted(other, other === heading ? sign : 0);
    sort(sign);
  };
  heading.replaceChildren(element("button", { type: "button", onclick }, heading.textContent));
}

function setUpCalls() {
  for (const { title, key, style } of COLUMNS) {
    const heading = element("th", { className: style === "n" ? "n" : "" }, title);
    byId("call-table").tHead.rows[0].append(heading);
    sortable(heading, (sign) => change({ key, sign }));
  }
  const kinds = new Set(["MEI"]);
  for (const { type, family } of calls) kinds.add(type).add(family ? `${type} ${family}` : type);
  byId("kind").append(...[...kinds].sort().map((kind) => new Option(kind, kind)));
  byId("carrier").append(...data.samples.map((name, number) => new Option(name, number)));
  byId("controls").addEventListener("input", ({ target }) => change({ [target.id]: target.value }));
  byId("controls").addEventListener("submit", (event) => event.preventDefault());
  byId("previous").addEventListener("click", () => turnPage(-PAGE));
  byId("next").addEventListener("click", () => turnPage(PAGE));
  choose();
  drawTable();
}

function setUpSmallTables() {
  for (const heading of document.querySelectorAll(".sortable th")) {
    const body = heading.closest("table").tBodies[0];
    const text = (row) => row.cells[heading.cellIndex].textContent;
    const value = heading.matches(".n") ? (row) => parseFloat(text(row).replaceAll(",", "")) || 0 : text;
    sortable(heading, (sign) => body.append(...[...body.rows].sort((a, b) => sign * compare(value(a), value(b)))));
  }
}

function unfoldFamily({ target }) {
  const opens = target.textContent === "Open all";
  for (const fold of target.closest("details").querySelectorAll(".lead, .rest")) fold.open = opens;
  target.textContent = opens ? "Close all" : "Open all";
  if (!opens) target.scrollIntoView({ block: "nearest" });
}

function prepareToPrint() {
  drawOpenPictures();
  if (chosen.length > PAGE && chosen.length <= MOST_PRINTED && !view.call) {
    drawTable(0, chosen.length);
    addEventListener("afterprint", () => drawTable(), { once: true });
  }
}

setUpCalls();
setUpSmallTables();
drawOpenPictures();
restore();
document.addEventListener("toggle", drawOpenPictures, true);
document.addEventListener("click", follow);
byId("close").addEventListener("click", closeCall);
byId("opened").addEventListener("cancel", closeCall);
for (const button of document.querySelectorAll(".unfold button")) button.addEventListener("click", unfoldFamily);
addEventListener("popstate", restore);
addEventListener("beforeprint", prepareToPrint);
