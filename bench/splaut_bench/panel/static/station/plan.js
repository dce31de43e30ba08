// Where things go in the diagram. A station file has no geometry, so its routes decide.
// A side is -1 at the left and 1 at the right; rows count from the top.

const sideOf = (line) => (line.end === "left" ? -1 : 1);
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

/** Each track of each line, level with its first platform if there is room. Trains keep left. */
function lineTracks({ lines, levers }, rowOf) {
  const nextRow = { left: 0, right: 0 };
  const firstRow = (name) => {
    const rows = Object.values(levers).filter(({ line }) => line === name).map(({ track }) => rowOf(track));
    return rows.length ? Math.min(...rows) : 0;
  };
  return Object.entries(lines).sort(([a], [b]) => firstRow(a) - firstRow(b)).flatMap(([name, line]) => {
    const moves = line.end === "left" ? ["arrival", "departure"] : ["departure", "arrival"];
    const top = Math.max(nextRow[line.end], firstRow(name));
    nextRow[line.end] = top + line.tracks;
    return (line.tracks === 1 ? [moves] : moves.map((move) => [move])).map((carried, n) =>
      ({ name, moves: carried, side: sideOf(line), row: top + n, named: moves[n] === "departure" || line.tracks === 1, electrified: line.electrified }));
  });
}

/** Points lie where their routes part. If those do not part, the other leg leads to a siding. */
function placePoints(names, routes) {
  const placed = [];
  for (const name of names) {
    const over = routes.filter(({ points }) => Object.hasOwn(points, name));
    if (!over.length) continue;
    const nearest = over.reduce((best, each) => (Math.abs(each.row - each.line.row) < Math.abs(best.row - best.line.row) ? each : best));
    const { line, row } = nearest, here = over.filter((each) => each.line.side === line.side);
    const toPlatforms = here.some((each) => each.row !== row), toLines = here.some((each) => each.line !== line);
    const eitherWay = here.some((each) => (each.row - line.row) * (row - line.row) < 0);
    const place = { side: line.side, row: toPlatforms && eitherWay ? line.row : row, line: toPlatforms ? line : null };
    const before = placed.filter((each) => Object.keys(place).every((key) => each[key] === place[key])).length;
    placed.push({ name, ...place, before, hasSiding: before > 0 || !(toPlatforms || toLines) });
  }
  return placed;
}

/** A zone goes over the platform whose moves name it most, towards the end that its routes use. */
function placeZones({ zones, shunts }, routes, platforms) {
  const moves = [...routes, ...Object.values(shunts)];
  return zones.map((name) => {
    const naming = (some) => some.filter((move) => move.zones.includes(name));
    const votes = platforms.map((track) => naming(moves).filter((move) => move.track === track).length);
    const sides = naming(routes).map(({ line }) => line.side);
    return { name, row: votes.indexOf(Math.max(...votes)), lean: sum(sides) / (sides.length || 1) };
  }).sort((a, b) => a.lean - b.lean);
}

export function planOf(station) {
  const platforms = Object.keys(station.tracks);
  const rowOf = (track) => platforms.indexOf(track);
  const lines = lineTracks(station, rowOf);
  const routes = Object.entries(station.levers).map(([name, route]) => ({
    ...route,
    ...station.report.conditions[name],
    name,
    row: rowOf(route.track),
    line: lines.find((each) => each.name === route.line && each.moves.includes(route.move)),
  }));
  for (const line of lines) line.span = Math.max(1, ...routes.filter((route) => route.line === line).map(({ row }) => Math.abs(row - line.row)));
  return {
    platforms, lines, routes,
    points: placePoints(Object.keys(station.points), routes),
    sidingPoints: Object.keys(station.points).filter((name) => !routes.some(({ points }) => Object.hasOwn(points, name))),
    zones: placeZones(station, routes, platforms),
    rows: Math.max(platforms.length, ...lines.map(({ row }) => row + 1)),
  };
}
