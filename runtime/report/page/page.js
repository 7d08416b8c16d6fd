
'use strict';
// Draws the page from the JSON lines at its end. Text is only ever set as text.

const ROWS_AT_ONCE = 200;
const ROWS_ON_PAPER = 5000;
const ITEMS_AT_FIRST = 8;
const ITEMS_AT_ONCE = 100;
const VERSION_SHADES = 5;
const SOON_DAYS = 30;
const DAY = 24 * 60 * 60 * 1000;
const CHANGE_TONES = { opened: 'good', closed: 'bad', changed: 'warn' };

const byId = id => document.getElementById(id);
const number = n => n.toLocaleString('en');
const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? '' : 's'}`;
const words = (...parts) => parts.filter(Boolean).join(' ');
const compareText = new Intl.Collator('en', { numeric: true }).compare;

// element makes a 'tag.class', leaving out children that are empty.
function element(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  const made = document.createElement(tag);
  if (classes.length) made.className = classes.join(' ');
  for (const child of children.flat()) if (child) made.append(child);
  return made;
}

function button(selector, onclick, ...children) {
  return Object.assign(element(selector, ...children), { type: 'button', onclick });
}

const tag = (tone, text) => element(`span.tag.${tone}`, text);

// ---- Reading

function readReport() {
  const report = { start: {}, end: null, hosts: [], unseen: [], scripts: [] };
  for (const line of byId('results').textContent.split('\n')) {
    let record;
    try {
      record = JSON.parse(line);
    } catch {
      continue; // blank, or cut off when the scan was killed
    }
    if (record.kind === 'host') report.hosts.push(record);
    else if (record.kind === 'unseen') report.unseen.push(record);
    else if (record.kind === 'scripts') report.scripts.push(...record.scripts);
    else report[record.kind] = record;
  }
  report.hosts = joinHosts(report.hosts);
  const now = Date.parse(report.start.time);
  report.rows = report.hosts.flatMap(host => (host.ports.length ? host.ports : [{}]).map(port => makeRow(host, port, now)));
  report.rows.forEach((row, order) => { row.order = order; });
  return report;
}

// joinHosts makes one host of those that were scanned in parts, and sorts them.
function joinHosts(parts) {
  const hosts = new Map();
  for (const part of parts) {
    const key = `${addressKey(part.address)} ${part.name ?? ''}`;
    if (hosts.has(key)) for (const port of part.ports) hosts.get(key).ports.push(port);
    else hosts.set(key, part);
  }
  const sorted = [...hosts.keys()].sort().map(key => hosts.get(key));
  for (const host of sorted) {
    host.alias = host.label ?? host.name ?? host.ptr;
    if (host.alias === host.address) host.alias = undefined;
    host.ports.sort((a, b) => (a.proto === b.proto ? a.port - b.port : a.proto < b.proto ? -1 : 1));
  }
  return sorted;
}

// addressKey sorts IPv4 addresses first, then IPv6 ones, then names.
function addressKey(address) {
  if (/^[\d.]+$/.test(address)) return '4' + address.split('.').map(part => part.padStart(3, '0')).join('');
  if (!address.includes(':')) return 'n' + address;
  const [head, tail = []] = address.split('::').map(half => half.split(':').filter(Boolean));
  const zeros = Array(Math.max(0, 8 - head.length - tail.length)).fill('0');
  return '6' + [...head, ...zeros, ...tail].map(part => part.padStart(4, '0')).join('');
}

function makeRow(host, port, now) {
  const open = port.state === 'open';
  const software = port.software ?? (port.product ? [port] : []);
  const daysLeft = open && port.tls?.not_after ? (Date.parse(port.tls.not_after) - now) / DAY : Infinity;
  return {
    host, port, open, software, daysLeft,
    service: port.service ?? (open ? 'not identified' : ''),
    change: port.change ?? (port.port === undefined ? host.change : undefined),
    doubtful: Boolean(port.doubt || port.cut_short || port.error || host.doubt || host.timed_out),
  };
}

const portName = port => (port.port === undefined ? '' : `${port.port}/${port.proto}`);
const productName = software => words(software.product, software.version);

function searchText({ host, port, software }) {
  return words(host.address, host.name, host.label, host.ptr, portName(port), port.state, port.shown_as, port.info, port.os, port.hostname,
    port.device, port.http?.title, port.tls?.subject, port.tls?.issuer, port.tls?.names?.join(' '), port.cpe?.join(' '), port.change,
    software.map(productName).join(' '), port.scripts?.map(script => `${script.id} ${script.output}`).join(' ')).toLowerCase();
}

// tally returns each key with its items, the commonest first.
function tally(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return [...groups].sort((a, b) => b[1].length - a[1].length || compareText(a[0], b[0]));
}

// ---- The top of the page

// fillCard shows the first few items in a card, and more on request.
function fillCard(id, items, draw, first = ITEMS_AT_FIRST) {
  const card = byId(id);
  let shown = 0;
  const more = button('button.more', () => show(ITEMS_AT_ONCE));
  function show(count) {
    for (const item of items.slice(shown, shown + count)) more.before(draw(item));
    shown += count;
    more.hidden = shown >= items.length;
    more.textContent = `and ${number(items.length - shown)} more`;
  }
  card.append(more);
  show(first);
  addEventListener('beforeprint', () => show(ITEMS_AT_ONCE), { once: true });
  card.hidden &&= items.length === 0;
}

function listItem(table, badge, host, port, text) {
  const where = words(host.alias ?? host.address, portName(port));
  return button('button.item', () => table.pick(where, row => row.host.address === host.address && (!port.port || row.port.port === port.port)),
    badge, element('span', element('b', where), element('span.faint', text)));
}

function drawHeader(report) {
  const when = new Date(report.start.time).toLocaleString('en-GB', { dateStyle: 'long', timeStyle: 'short' });
  byId('summary').textContent = [when, report.end?.summary].filter(Boolean).join(' \u00b7 ');
  byId('heading').append(...(report.start.heading ?? []).map(line => element('p', line)));
  const warn = text => byId('warnings').append(element('p.warning', text));
  if (!report.end || report.end.stopped) warn('The scan did not finish. This page holds the hosts that did.');
  const doubtful = new Set(report.rows.filter(row => row.doubtful).map(row => row.host)).size;
  if (doubtful) warn(`Results are in doubt or incomplete on ${plural(doubtful, 'host')}. The filter "In doubt" lists them.`);
}

function drawTotals(report, { open, services, products, changes, expiring }) {
  const total = (count, label, tone) => byId('totals').append(element(`div.total.${count ? tone : 'plain'}`, element('b', number(count)), label));
  total(report.hosts.filter(host => host.status !== 'down' && host.change !== 'closed').length, 'hosts');
  total(open.length, 'open ports');
  total(services.filter(([, rows]) => rows[0].port.service).length, 'services');
  total(products.length, 'products');
  if (report.start.compared) total(changes.length, 'changes', 'warn');
  if (open.some(row => row.port.tls)) total(expiring.length, 'certificates due', 'bad');
}

function listChanges(report) {
  return report.hosts.flatMap(host => [
    ...(host.change ? [{ host, port: {}, change: host.change, label: host.change === 'opened' ? 'new host' : 'host gone' }] : []),
    ...host.ports.filter(port => port.change).map(port => ({ host, port, change: port.change, label: port.change })),
  ]);
}

function drawChanges(report, changes, table) {
  if (!report.start.compared) return;
  byId('changes').hidden = false;
  byId('changes').append(...(report.end?.changes ?? []).map(line => element('p.verdict', line)));
  const unseen = report.unseen.flatMap(host => (host.ports.length ? host.ports : [{}]).map(port => ({ host, port, label: 'not seen' })));
  fillCard('changes', changes.concat(unseen), ({ host, port, change, label }) =>
    listItem(table, tag(CHANGE_TONES[change], label), host, port, port.change_text?.replaceAll(' -> ', ' \u2192 ')));
}

function expiryTag(daysLeft) {
  if (daysLeft < 0) return tag('bad', 'expired');
  return tag('warn', daysLeft < 1 ? 'within a day' : `${plural(Math.floor(daysLeft), 'day')} left`);
}

function drawCertificates(expiring, table) {
  fillCard('certificates', expiring, ({ host, port, daysLeft }) => {
    const { subject, not_after: end } = port.tls;
    return listItem(table, expiryTag(daysLeft), host, port, words(subject !== `CN=${host.alias}` && subject, `until ${end.slice(0, 10)}`));
  });
}

// bar draws parts, each a shade and a count, on a scale that ends at most.
function bar(name, parts, most, onclick) {
  const pieces = parts.map(([shade, count]) => {
    const piece = element(`i.v${shade}`);
    piece.style.width = `${100 * count / most}%`;
    return piece;
  });
  const sum = parts.reduce((sofar, [, count]) => sofar + count, 0);
  const drawn = button('button.bar', onclick, element('span.name', name), element('span.track', pieces), element('span.number', number(sum)));
  drawn.title = name;
  return drawn;
}

function drawServices(services, table) {
  fillCard('services', services, ([name, rows]) =>
    bar(name, [[rows[0].port.service ? 0 : VERSION_SHADES, rows.length]], services[0][1].length, () => table.pick(name, row => row.open && row.service === name)), 12);
}

function drawProducts(products, table) {
  fillCard('products', products, ([product, uses]) => {
    const known = tally(uses.filter(use => use.version), use => use.version);
    const parts = known.slice(0, VERSION_SHADES).map(([version, some], shade) => ({ label: version, shade, count: some.length, has: v => v === version }));
    const rest = uses.length - parts.reduce((sum, part) => sum + part.count, 0);
    if (rest) {
      const named = parts.map(part => part.label);
      parts.push({ label: known.length > parts.length ? 'others' : 'unknown', shade: VERSION_SHADES, count: rest, has: v => !named.includes(v) });
    }
    const pick = (label, has) => () => table.pick(label, row => row.open && row.software.some(use => use.product === product && has(use.version)));
    const legend = parts.map(({ label, shade, count, has }) =>
      button(`button.v${shade}`, pick(`${product} ${label}`, has), element('i'), `${label} (${number(count)})`));
    return element('div', bar(product, parts.map(part => [part.shade, part.count]), products[0][1].length, pick(product, () => true)),
      known.length > 0 && element('div.legend', legend));
  }, 7);
}

// ---- A host's details

function facts(pairs) {
  return element('dl', pairs.flatMap(([name, value]) => (value ? [element('dt', name), element('dd', value)] : [])));
}

const scriptFacts = (scripts = []) => scripts.map(script => [script.id, element('pre', script.output.replace(/^\n/, ''))]);

function portDetails(port) {
  const { http, tls } = port;
  return element('article', element('h3', words(portName(port), port.state, port.shown_as)), facts([
    ['Change', port.change && `${port.change}: ${port.change_text}`],
    ['Software', (port.software ?? [port]).map(productName).join(', ')],
    ['Notes', port.info], ['Host name', port.hostname], ['System', words(port.os, port.device)],
    ['Page', http && words(`HTTP ${http.status}`, http.title && `"${http.title}"`, http.location && `to ${http.location}`)],
    ['TLS', tls && words(tls.version, tls.starttls && 'after STARTTLS', tls.alpn && `(${tls.alpn})`, tls.client_certificate && `client certificate ${tls.client_certificate}`)],
    ['TLS failed', tls?.error], ['Certificate', tls?.subject], ['Its names', tls?.names?.join(', ')], ['Its issuer', tls?.issuer],
    ['Valid', tls?.not_after && words(tls.not_before?.slice(0, 10), 'until', tls.not_after.slice(0, 10))],
    ['CPE', port.cpe?.join(' ')], ['In doubt', port.doubt], ['Cut short', port.cut_short && 'by the port timeout'], ['Error', port.error],
    ['Fingerprint', port.fingerprint && element('pre', port.fingerprint)],
    ...scriptFacts(port.scripts),
    ['Evidence', words(port.reason, port.probe && `and the probe ${port.probe}`, port.time && `at ${port.time}`)],
  ]));
}

// hostDetails puts first the port that was clicked.
function hostDetails({ host, port }) {
  const ports = [port, ...host.ports.filter(other => other !== port)].filter(shown => shown.port !== undefined);
  const cell = element('td', element('h3', words(host.address, host.alias)), facts([
    ['Names', [...new Set([host.name, host.label, host.ptr])].filter(Boolean).join(', ')],
    ['Not scanned', host.other_ips?.join(', ')],
    ['Round trip', host.rtt && `${Number((host.rtt * 1000).toPrecision(2))} ms`],
    ['Other ports', host.counted?.join(', ')],
    ['Warning', words(host.accepts_all && 'It accepts on every port.', host.timed_out && 'Its time ran out.', host.doubt)],
    ...scriptFacts(host.scripts),
  ]), ports.slice(0, ITEMS_AT_ONCE).map(portDetails),
  ports.length > ITEMS_AT_ONCE && element('article.faint', `The table has its other ${number(ports.length - ITEMS_AT_ONCE)} ports.`));
  cell.colSpan = COLUMNS.length;
  return element('tr.details', cell);
}

// ---- The table

function notes({ port, open, software, daysLeft, change, doubtful }) {
  const layers = software.filter(layer => layer.product !== port.product).map(productName).join(', ');
  return [
    change && tag(CHANGE_TONES[change], change),
    !open && port.state !== change && tag('plain', port.state ?? 'no port listed'),
    daysLeft < SOON_DAYS && expiryTag(daysLeft),
    doubtful && tag('warn', 'in doubt'),
    element('span.faint', [port.http?.title, layers, port.info].filter(Boolean).join(' \u00b7 ')),
  ];
}

// A column's key is a number or a text to sort by. Empty texts go last.
const COLUMNS = [
  { name: 'Host', key: row => row.order, draw: ({ host }) => [element('span.address', host.address), host.alias && element('span.faint', host.alias)] },
  { name: 'Port', key: row => row.port.port ?? Infinity, draw: row => portName(row.port) },
  { name: 'Service', key: row => row.port.shown_as ?? '', draw: row => row.port.shown_as },
  { name: 'Product', key: row => productName(row.port), draw: row => row.port.product },
  { name: 'Version', key: row => row.port.version ?? '', draw: row => row.port.version },
  { name: 'Notes', key: row => row.change ?? row.port.http?.title ?? row.port.info ?? '', draw: notes },
];

const FILTERS = [
  ['Open', row => row.open],
  ['Not open', row => !row.open],
  ['Changed', row => row.change],
  ['With TLS', row => row.port.tls],
  ['Certificate due', row => row.daysLeft < SOON_DAYS],
  ['In doubt', row => row.doubtful],
];

// sorted ranks each distinct text once, since collating is the slow part.
function sorted(rows, key, direction) {
  const keyed = rows.map(row => ({ row, value: key(row) }));
  if (typeof keyed[0]?.value === 'string') {
    const ranks = new Map([...new Set(keyed.map(entry => entry.value))].sort(compareText).map((text, rank) => [text, rank]));
    for (const entry of keyed) entry.value = entry.value ? ranks.get(entry.value) : direction * Infinity;
  }
  return keyed.sort((a, b) => direction * (a.value - b.value) || a.row.order - b.row.order).map(entry => entry.row);
}

class PortTable {
  constructor(rows) {
    Object.assign(this, { all: rows, ordered: rows, matching: rows, picked: null, drawn: 0 });
    for (const column of COLUMNS) {
      const head = element('th', button('button', () => this.sortBy(column, head), column.name));
      byId('columns').append(head);
    }
    byId('columns').firstChild.setAttribute('aria-sort', 'ascending');
    for (const name of [...new Set(rows.map(row => row.service))].filter(Boolean).sort(compareText)) byId('service').add(new Option(name, name));
    FILTERS.forEach(([name, test], index) => rows.some(test) && byId('only').add(new Option(name, index)));
    byId('search').oninput = byId('service').onchange = byId('only').onchange = () => this.filter();
    byId('picked').onclick = () => this.pick();
    byId('rest').lastElementChild.onclick = () => this.draw(this.drawn + 5 * ROWS_AT_ONCE);
    addEventListener('beforeprint', () => this.draw(ROWS_ON_PAPER));
    this.filter();
  }

  sortBy(column, head) {
    const descending = head.getAttribute('aria-sort') === 'ascending';
    for (const other of byId('columns').children) other.removeAttribute('aria-sort');
    head.setAttribute('aria-sort', descending ? 'descending' : 'ascending');
    this.ordered = sorted(this.all, column.key, descending ? -1 : 1);
    this.filter();
  }

  // pick shows only the rows behind something clicked above, or again all.
  pick(label, test) {
    this.picked = test;
    Object.assign(byId('picked'), { hidden: !test, textContent: `${label} \u00d7` });
    if (test) byId('search').value = byId('service').value = byId('only').value = '';
    this.filter();
    byId('ports').scrollIntoView();
  }

  filter() {
    const terms = byId('search').value.toLowerCase().split(/\s+/).filter(Boolean);
    const service = byId('service').value;
    const only = FILTERS[byId('only').value]?.[1];
    this.matching = this.ordered.filter(row => (!service || row.service === service) && (!only || only(row)) && (!this.picked || this.picked(row)) &&
      terms.every(term => (row.text ??= searchText(row)).includes(term)));
    byId('count').textContent = this.matching.length === this.all.length ? number(this.all.length) : `${number(this.matching.length)} of ${number(this.all.length)}`;
    byId('rows').replaceChildren();
    this.drawn = 0;
    this.draw(ROWS_AT_ONCE);
  }

  draw(upTo) {
    const rows = this.matching.slice(this.drawn, upTo);
    byId('rows').append(...rows.map(drawRow));
    this.drawn += rows.length;
    byId('rest').hidden = this.drawn === this.matching.length;
    byId('rest').firstElementChild.textContent = `These are the first ${number(this.drawn)} of ${number(this.matching.length)}.`;
  }
}

function drawRow(row) {
  const line = element('tr.row', COLUMNS.map(column => element('td', column.draw(row))));
  line.tabIndex = 0;
  line.setAttribute('aria-expanded', false);
  line.onclick = () => {
    if (!getSelection().isCollapsed) return;
    const expand = line.getAttribute('aria-expanded') === 'false';
    line.setAttribute('aria-expanded', expand);
    if (expand) line.after(hostDetails(row));
    else line.nextSibling.remove();
  };
  line.onkeydown = event => { if (event.key === 'Enter') line.click(); };
  return line;
}

addEventListener('DOMContentLoaded', () => {
  const report = readReport();
  const open = report.rows.filter(row => row.open);
  const found = {
    open,
    services: tally(open, row => row.service),
    products: tally(open.flatMap(row => row.software), use => use.product),
    changes: listChanges(report),
    expiring: open.filter(row => row.daysLeft < SOON_DAYS).sort((a, b) => a.daysLeft - b.daysLeft),
  };
  const table = new PortTable(report.rows);
  drawHeader(report);
  drawTotals(report, found);
  drawChanges(report, found.changes, table);
  drawCertificates(found.expiring, table);
  drawServices(found.services, table);
  drawProducts(found.products, table);
  fillCard('scripts', report.scripts, script => facts(scriptFacts([script])));
});
