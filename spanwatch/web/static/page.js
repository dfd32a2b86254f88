"use strict";
// Chooses a suspender, folds long tables, and keeps a served page current.
(() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const parts = new Map(all("[data-part]").map((part) => [part.dataset.part, part]));
  const sources = new Map([...parts].map(([name, part]) => [name, part.innerHTML]));
  const refreshSeconds = Number(document.querySelector("main").dataset.refreshS);
  const find = document.getElementById("find");
  const shown = () => document.querySelector("article")?.dataset.suspender;
  const unfolded = new Set();
  const PREFIX = "#suspender=";
  const PATIENCE_MS = 30000;
  let chosen = new URLSearchParams(location.search).get("suspender");
  let newestRequest = 0;

  Charts.watch(document);
  if (!find) return; // a study has only charts

  // A report holds every suspender. A served page asks for the one that is chosen.
  const held = new Map(all("template").map((each) => [each.dataset.suspender, each.innerHTML]));
  held.set(shown(), sources.get("suspender"));

  function replace(name, html) {
    if (sources.get(name) === html) return;
    const part = parts.get(name);
    const opened = all("details[open]", part).map((each) => each.id);
    sources.set(name, html);
    Charts.forget(part);
    part.innerHTML = html;
    all("details", part).forEach((each) => (each.open = opened.includes(each.id)));
    Charts.watch(part);
  }

  function nameIn(hash) {
    return hash.startsWith(PREFIX) ? new URLSearchParams(hash.slice(1)).get("suspender") : null;
  }

  // Puts back what the reader has set, which new content knows nothing of.
  function restore() {
    const [wanted, name] = [find.value.trim().toLowerCase(), shown()];
    for (const row of all("tr[data-name]")) {
      row.hidden = !row.dataset.name.toLowerCase().includes(wanted);
      row.classList.toggle("chosen", row.dataset.name === name);
    }
    for (const link of all(".elevation a")) {
      link.classList.toggle("chosen", nameIn(link.getAttribute("href")) === name);
    }
    for (const button of all("[data-unfolds]")) {
      const id = button.dataset.unfolds;
      button.hidden = unfolded.has(id) || (id === "ranking-table" && wanted !== "");
      document.getElementById(id).classList.toggle("folded", !button.hidden);
    }
  }

  async function fetchPage() {
    const query = new URLSearchParams(chosen === null ? {} : { suspender: chosen });
    try {
      const reply = await fetch(`?${query}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
      return reply.ok ? new DOMParser().parseFromString(await reply.text(), "text/html") : null;
    } catch {
      return null;
    }
  }

  async function update() {
    if (refreshSeconds) {
      const request = ++newestRequest;
      const page = await fetchPage();
      if (request !== newestRequest) return;
      const fresh = page ? all("[data-part]", page) : [];
      document.getElementById("offline").hidden = fresh.length > 0;
      fresh.forEach((part) => replace(part.dataset.part, part.innerHTML));
    } else if (held.has(chosen)) {
      replace("suspender", held.get(chosen));
    }
    restore();
  }

  async function follow() {
    if (nameIn(location.hash) === null) return;
    chosen = nameIn(location.hash);
    await update();
    parts.get("suspender").scrollIntoView();
  }

  async function keepCurrent() {
    if (!document.hidden) await update();
    setTimeout(keepCurrent, refreshSeconds * 1000);
  }

  addEventListener("click", ({ target }) => {
    if (target.dataset.unfolds) {
      unfolded.add(target.dataset.unfolds);
      restore();
    }
    const link = target.closest("a") ?? target.closest("tr[data-name]")?.querySelector("a");
    const hash = link?.getAttribute("href");
    if (hash === location.hash) follow();
    else if (link && !target.closest("a")) link.click();
  });
  addEventListener("hashchange", follow);
  addEventListener("beforeprint", () => all("details").forEach((each) => (each.open = true)));
  find.addEventListener("input", restore);
  restore();
  follow();
  if (refreshSeconds) {
    setTimeout(keepCurrent, refreshSeconds * 1000);
    document.addEventListener("visibilitychange", () => document.hidden || update());
  }
})();
