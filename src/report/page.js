// The summary table. Only one page of rows is ever in the document, so size costs little.
"use strict";
const PAGE = 50;
const element = id => document.getElementById(id);
const [shownAtFirst, names, ...rows] = JSON.parse(element("data").textContent);
const view = {rows, first: 0, sortedBy: -1, direction: 1};

const numberOf = text => text === "" ? NaN : Number(text.replace("Inf", "Infinity"));
const isText = names.map((name, column) =>
    name === "label" || rows.some(row => row[column] !== "" && isNaN(numberOf(row[column]))));
const isFilled = names.map((_, column) => rows.some(row => row[column] !== ""));

function shownColumns() {
    const wanted = element("every").checked ? names : shownAtFirst;
    return wanted.map(name => names.indexOf(name)).filter(column => isFilled[column]);
}

function brief(text, column) {
    const value = numberOf(text);
    if (isText[column] || !isFinite(value) || /^-?\d{1,15}$/.test(text))
        return text;
    return Math.abs(value) < 1e-3 ? value.toExponential(3) : value.toPrecision(4);
}

function classOf(column) {
    const pinned = !element("every").checked && ["z", "verdict"].includes(names[column]);
    return (isText[column] ? "text " : "") + (pinned ? names[column] : "");
}

function drawHeader(table, columns) {
    const line = table.createTHead().insertRow();
    for (const column of columns) {
        const cell = line.appendChild(document.createElement("th"));
        const button = cell.appendChild(document.createElement("button"));
        button.textContent = names[column];
        button.onclick = () => sortBy(column);
        cell.className = classOf(column);
        if (column === view.sortedBy)
            cell.setAttribute("aria-sort", view.direction > 0 ? "ascending" : "descending");
    }
}

function draw() {
    const table = element("summary"), columns = shownColumns();
    const page = view.rows.slice(view.first, view.first + PAGE);
    table.replaceChildren();
    drawHeader(table, columns);
    const body = table.createTBody();
    for (const row of page) {
        const line = body.insertRow();
        for (const column of columns) {
            const cell = line.insertCell();
            cell.textContent = brief(row[column], column);
            cell.title = row[column];
            cell.className = classOf(column) + (names[column] === "verdict" ? ` ${row[column]}` : "");
        }
    }
    const end = view.first + page.length;
    element("place").textContent =
        page.length ? `rows ${view.first + 1} to ${end} of ${view.rows.length}` : "no row matches";
    element("back").disabled = view.first === 0;
    element("on").disabled = end >= view.rows.length;
}

// "name=value" asks for that cell; any other word may be part of any cell shown.
function testFor(word, columns) {
    const [name, value] = word.split("="), column = names.indexOf(name);
    if (value !== undefined && column >= 0)
        return row => row[column].toLowerCase() === value.toLowerCase() ||
                      numberOf(row[column]) === numberOf(value);
    return row => columns.some(c => row[c].toLowerCase().includes(word.toLowerCase()));
}

function compare(a, b) {
    const column = view.sortedBy, left = a[column], right = b[column];
    if (left === "" || right === "")
        return (left === "") - (right === "");
    const [x, y] = isText[column] ? [left, right] : [numberOf(left), numberOf(right)];
    return view.direction * ((x > y) - (x < y));
}

function select() {
    const words = element("filter").value.split(/\s+/).filter(Boolean);
    const tests = words.map(word => testFor(word, shownColumns()));
    view.rows = rows.filter(row => tests.every(test => test(row)));
    if (view.sortedBy >= 0)
        view.rows.sort(compare);
    view.first = 0;
    draw();
}

function sortBy(column) {
    view.direction = view.sortedBy === column ? -view.direction : 1;
    view.sortedBy = column;
    select();
}

element("filter").oninput = element("every").onchange = select;
element("back").onclick = () => { view.first -= PAGE; draw(); };
element("on").onclick = () => { view.first += PAGE; draw(); };
select();
