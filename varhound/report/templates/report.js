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
  if (!call.carriers) return [["Carriers", "none"]];
  return data.carrierTitles.map((title, place) => {
    const wanted = place === 1;
    const names = carriersOf(call).filter(({ homozygous }) => homozygous === wanted).map(({ sample }) => data.samples[sample]);
    return [`${title} (${grouped(names.length)})`, names.length ? element("div", { className: "names" }, names.join(", ")) : ""];
  });
}

function describe(call) {
  const inTumour = ([sample, vaf, sq]) => `${data.samples[sample]}: VAF ${vaf?.toFixed(2) ?? "unknown"}, ${sq === null ? "not somatic" : `SQ ${sq}`}`;
  const facts = [
    ["Variant", call.length ? `${grouped(call.length)} bp ${call.kind}` : call.kind],
    ["Position", ends(call).join(" and ") + (call.span ? `-${grouped(call.position + call.span)}` : "")],
    ["Status", `${status(call)}, QUAL ${call.quality}`],
    ["Genes", call.genes],
    ["Frequency", [call.frequency === null ? "" : `${call.frequency} here`, sourcesOf(call)].filter(Boolean).join(", ")],
    ["Tumours", call.tumours?.map(inTumour).join("; ")],
    ...carrierLists(call),
  ];
  const list = facts.filter(([, value]) => value).flatMap(([title, value]) => [element("dt", {}, title), element("dd", {}, value)]);
  const picture = pictures.has(call.id)
    ? drawPicture(pictures.get(call.id)).cloneNode(true)
    : element("p", { className: "hint" }, "To draw it: ", element("code", {}, `varhound show OUTDIR ${call.id}`));
  return [element("dl", {}, ...list), picture];
}

// A call opens above the page, which keeps its place.
function drawOpenedCall() {
  const call = view.call && callNamed(view.call);
  if (!call) return byId("opened").close();
  byId("opened-title").textContent = call.id;
  byId("opened-body").replaceChildren(...describe(call));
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

// A step that Back undoes.
function visit(changes, hash) {
  history.replaceState(view, "");
  history.pushState({ ...view, ...changes }, "", hash);
  show(history.state);
}

const callInAddress = (hash) => (hash.startsWith("#call=") ? decodeURIComponent(hash.slice("#call=".length)) : null);

function follow(event) {
  const anchor = event.target.closest("a[href]");
  if (!anchor || event.ctrlKey || event.metaKey) return;
  const { status, kind } = anchor.dataset;
  const call = callInAddress(anchor.hash);
  if (call || status) event.preventDefault();
  if (call) visit({ call, cameFromPage: true }, anchor.hash);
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
  byId("previous").addEventListener("click", () => change({ first: view.first - PAGE }));
  byId("next").addEventListener("click", () => change({ first: view.first + PAGE }));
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

setUpCalls();
setUpSmallTables();
drawOpenPictures();
restore();
document.addEventListener("toggle", drawOpenPictures, true);
document.addEventListener("click", follow);
byId("close").addEventListener("click", closeCall);
byId("opened").addEventListener("cancel", closeCall);
addEventListener("popstate", restore);
