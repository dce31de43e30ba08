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

/** Points lie at the line where its routes fan out, and otherwise at their first route's platform. */
function placePoints(names, routes) {
  const placed = [];
  for (const name of names) {
    const over = routes.filter(({ points }) => Object.hasOwn(points, name));
    if (!over.length) continue; // they lie in sidings, which are not drawn
    const { line, row } = over[0];
    const atLine = over.every((each) => each.line === line) && over.some((each) => each.row !== row);
    const place = { side: line.side, row: atLine ? line.row : row, atLine };
    const before = placed.filter((each) => Object.keys(place).every((key) => each[key] === place[key])).length;
    placed.push({ name, ...place, before });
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
  return {
    platforms, lines, routes,
    points: placePoints(Object.keys(station.points), routes),
    zones: placeZones(station, routes, platforms),
    rows: Math.max(platforms.length, ...lines.map(({ row }) => row + 1)),
  };
}
