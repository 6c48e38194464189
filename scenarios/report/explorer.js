// The explorer of report.html. Users' names reach the page as text, and never as markup.
"use strict";
(() => {
  const source = document.getElementById("explorer-data");
  if (!source) return;
  const data = JSON.parse(source.textContent);
  const [choices, answer, chart, table] = ["choices", "answer", "chart", "table"].map((name) =>
    document.getElementById(`explorer-${name}`),
  );
  const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [640, 290, 62, 14, 44, 26];

  function add(parent, tag, text, attributes = {}) {
    const element = document.createElementNS(parent.namespaceURI, tag);
    if (text !== null) element.textContent = text;
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return parent.appendChild(element);
  }

  function menu(id, title, labels) {
    const box = add(choices, "div", null);
    add(box, "label", title, { for: id });
    const select = add(box, "select", null, { id, autocomplete: "off" });
    labels.forEach((label, at) => add(select, "option", label, { value: at }));
    return select;
  }

  const capital = (text) => text[0].toUpperCase() + text.slice(1);
  // Rounded down, as in the rest of the report, so that a near miss is not shown as a pass.
  const percent = (chance) => `${Math.floor(Number((100 * chance).toFixed(6)))}%`;
  const status = (chance) => (chance >= data.wanted ? "met" : chance >= 0.5 ? "at risk" : "not met");
  const digits = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
  const amount = (value) => (value >= 1e6 ? `${digits(value / 1e6)} million` : digits(value));
  function spread([low, median, high], size = median) {
    const [scale, word] = size >= 1e6 ? [1e6, " million"] : [1, ""];
    return `${digits(median / scale)} (${digits(low / scale)} to ${digits(high / scale)})${word}`;
  }

  const subjects = data.views.flatMap((view) => view.units.map((unit) => ({ view, unit })));
  const labelOf = ({ view, unit }) => unit.name + (data.views.length > 1 ? ` (${view.what})` : "");
  const unitMenu = menu("explorer-unit", "Stock", subjects.map(labelOf));
  unitMenu.value = subjects.findIndex(({ unit }) => !unit.whole);
  const yearMenu = menu("explorer-year", "Year", []);
  const quotaMenus = data.quotas.map((quota, at) =>
    menu(`explorer-quota-${at}`, `${quota.name} quota (t)`, quota.tonnes),
  );
  const optionMenu = data.options.length && menu("explorer-option", "Management option", data.options);

  function offerYears({ past, ahead }) {
    const chosen = Number(yearMenu.value);
    yearMenu.replaceChildren();
    for (const [label, { years }] of [["Fitted", past], ["Forecast", ahead]]) {
      const group = add(yearMenu, "optgroup", null, { label });
      for (const year of years) add(group, "option", year, { value: year });
    }
    const years = [...past.years, ...ahead.years];
    yearMenu.value = years.includes(chosen) ? chosen : (ahead.years[0] ?? years.at(-1));
  }

  function rowsOf(part, offset, isForecast) {
    return part.years.map((year, at) => {
      const pick = (columns) => columns.map((column) => column[offset + at]);
      const [amounts, levels, chances] = [part.amounts, part.levels, part.chances].map(pick);
      return { year, isForecast, amounts, levels, chances };
    });
  }

  function tell({ view, unit }, row, option) {
    const given = data.quotas.map((q, at) => `${q.name} quota ${q.tonnes[quotaMenus[at].value]} t`);
    if (optionMenu) given.push(`option "${data.options[option]}"`);
    const how = row.isForecast ? ["forecast", ...given].join("; ") : "fitted, so no choice changes it";
    answer.replaceChildren();
    add(answer, "p", `${unit.name} in ${row.year} (${how})`, { class: "title" });
    view.targets.forEach((target, at) => {
      const chance = row.chances[at];
      if (chance === null) return add(answer, "p", `It has no ${target}.`);
      const line = add(answer, "p", null, { class: "risk" });
      const aim = unit.whole ? `that all its stocks meet the ${target}` : `of meeting the ${target}`;
      add(line, "strong", percent(chance));
      const about = view.targets.length > 1 ? "about " : "";
      const level = row.levels[at] === null ? "" : ` of ${about}${amount(row.levels[at])} ${view.measure}`;
      line.append(` probability ${aim}${level}: ${status(chance)}.`);
    });
    if (row.amounts[1] !== null) {
      const text = `${capital(view.what)}: ${spread(row.amounts)}, as a median with its 90% interval.`;
      add(answer, "p", text, { class: "amount" });
    }
    for (const quota of unit.spared[option] ?? []) {
      add(answer, "p", `It is not affected by the ${quota} quota.`);
    }
  }

  function list({ view, unit }, rows, chosen) {
    const targets = view.targets.filter((_, at) => rows[0].chances[at] !== null);
    table.replaceChildren();
    const header = add(add(table, "thead", null), "tr", null);
    const titles = targets.map((target) => `Meets the ${target}`);
    for (const title of ["Year", ...titles, ...(unit.whole ? [] : [capital(view.what)])]) {
      add(header, "th", title, { scope: "col" });
    }
    const body = add(table, "tbody", null);
    const least = Math.min(...rows.map((row) => row.amounts[1] ?? Infinity));
    for (const row of rows) {
      const line = add(body, "tr", null, row === chosen ? { "aria-current": "true" } : {});
      add(line, "th", row.year, { scope: "row" });
      targets.forEach((_, at) => {
        const chance = row.chances[at];
        add(line, "td", chance === null ? "" : percent(chance), chance >= data.wanted ? { class: "good" } : {});
      });
      if (!unit.whole) add(line, "td", row.amounts[1] === null ? "" : spread(row.amounts, least));
    }
  }

  function ticks(top, most) {
    const power = 10 ** Math.floor(Math.log10(top / most));
    const step = [1, 2, 5, 10].map((each) => each * power).find((each) => top / each <= most);
    return Array.from({ length: Math.floor(top / step + 1e-9) + 1 }, (_, at) => at * step);
  }

  // A complex has no eggs of its own to hold against a limit, so its probability is drawn.
  function draw({ view, unit }, all, chosen) {
    const band = (row) => (unit.whole ? Array(3).fill(100 * row.chances[0]) : row.amounts);
    const levels = (row) => (unit.whole ? [100 * data.wanted] : row.levels);
    const rows = all.filter((row) => band(row)[1] !== null);
    const [first, last] = [all[0].year, all.at(-1).year];
    // The scale suits every choice, so that a change shows. Wide intervals may run off the top.
    const highest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
    const medians = highest([unit.past.amounts[1], unit.ahead.amounts[1], all.flatMap(levels)].flat());
    const ends = highest([unit.past.amounts[2], unit.ahead.amounts[2]].flat());
    const top = unit.whole ? 100 : Math.max(1.05 * medians, Math.min(ends, 2 * medians)) || 1;
    const x = (year) => LEFT + ((year - first) / (last - first || 1)) * (WIDTH - LEFT - RIGHT);
    const y = (value) => TOP + (1 - Math.min(value / top, 1)) * (HEIGHT - TOP - BOTTOM);
    const points = (some, of) => some.map((row) => `${x(row.year)},${y(of(row))}`).join(" ");
    const [scale, scaleName] = top >= 2e6 ? [1e6, ", in millions"] : top >= 2e4 ? [1e3, ", in thousands"] : [1, ""];
    const title = unit.whole ? "Probability that all meet their limits (%)" : capital(view.what) + scaleName;

    chart.replaceChildren();
    chart.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
    chart.setAttribute("aria-label", `${unit.name}. ${title}, by year. The table has the numbers.`);
    add(chart, "text", title, { x: 0, y: 13, class: "heading" });
    for (const value of ticks(top, 5)) {
      add(chart, "line", null, { x1: LEFT, x2: WIDTH - RIGHT, y1: y(value), y2: y(value), class: "grid" });
      add(chart, "text", digits(value / scale), { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" });
    }
    const step = Math.max(ticks(last - first || 1, 8)[1], 1);
    for (let year = Math.ceil(first / step) * step; year <= last; year += step) {
      add(chart, "text", year, { x: x(year), y: HEIGHT - 8, "text-anchor": "middle" });
    }
    const fitted = rows.filter((row) => !row.isForecast);
    const forecast = [...fitted.slice(-1), ...rows.filter((row) => row.isForecast)];
    const key = [];
    for (const [kind, some] of Object.entries({ fitted, forecast })) {
      const outline = `${points(some, (row) => band(row)[0])} ${points([...some].reverse(), (row) => band(row)[2])}`;
      add(chart, "polygon", null, { points: outline.trim(), class: kind });
      add(chart, "polyline", null, { points: points(some, (row) => band(row)[1]), class: kind });
      key.push([capital(kind), kind]);
    }
    (unit.whole ? ["objective"] : view.targets).forEach((target, at) => {
      const some = all.filter((row) => levels(row)[at] !== null);
      if (!some.length) return;
      add(chart, "polyline", null, { points: points(some, (row) => levels(row)[at]), class: `level-${at}` });
      key.push([capital(target), `level-${at}`]);
    });
    let left = LEFT;
    for (const [label, kind] of key) {
      add(chart, "polyline", null, { points: `${left},29 ${left + 22},29`, class: kind });
      add(chart, "text", label, { x: left + 27, y: 33 });
      left += 42 + 6.6 * label.length;
    }
    const at = x(chosen.year);
    add(chart, "line", null, { x1: at, x2: at, y1: TOP, y2: HEIGHT - BOTTOM, class: "chosen" });
    if (rows.includes(chosen)) add(chart, "circle", null, { cx: at, cy: y(band(chosen)[1]), r: 4 });
  }

  function show() {
    const subject = subjects[unitMenu.value];
    const { past, ahead } = subject.unit;
    const option = optionMenu ? Number(optionMenu.value) : 0;
    // The cases are in the order of the options and then the quotas, the last changing fastest.
    const number = quotaMenus.reduce((n, each) => n * each.length + Number(each.value), option);
    const rows = [...rowsOf(past, 0, false), ...rowsOf(ahead, number * ahead.years.length, true)];
    const chosen = rows.find((row) => row.year === Number(yearMenu.value));
    const lastFitted = rows[past.years.length - 1];
    tell(subject, chosen, option);
    list(subject, rows.filter((row) => row.isForecast || [chosen, lastFitted].includes(row)), chosen);
    draw(subject, rows, chosen);
  }

  unitMenu.addEventListener("change", () => offerYears(subjects[unitMenu.value].unit));
  choices.addEventListener("change", show);
  offerYears(subjects[unitMenu.value].unit);
  show();
  document.getElementById("explorer-box").hidden = false;
})();
