// Lays out the track diagram. A station file has no geometry, so its routes decide where things go.
//
// The platforms lie one above another in the middle, each on a `row` counted from the top. The
// lines come in from a `side`: -1 is the left, and 1 the right. Each track of a line has a row too,
// and a ladder, which is the slanting track that joins it to the platforms on other rows.

/** Return the topmost platform row that any route of a line reaches, or 0 if it has no route. */
function topPlatformRow(lineName, levers, platforms) {
  const routes = Object.values(levers).filter(({ line }) => line === lineName);
  if (!routes.length) return 0;
  return Math.min(...routes.map(({ track }) => platforms.indexOf(track)));
}

/** Return the moves that each of a line's tracks carries, from the top. Trains keep left. */
function movesByTrack({ end, tracks }) {
  if (tracks === 1) return [["arrival", "departure"]];
  return end === "left" ? [["arrival"], ["departure"]] : [["departure"], ["arrival"]];
}

/** Place each track of each line, level with the line's top platform if there is room. */
function placeLineTracks({ lines, levers }, platforms) {
  const wantedRow = (name) => topPlatformRow(name, levers, platforms);
  const names = Object.keys(lines).sort((a, b) => wantedRow(a) - wantedRow(b));
  const nextFreeRow = { left: 0, right: 0 };
  const lineTracks = [];
  for (const name of names) {
    const line = lines[name];
    const topRow = Math.max(nextFreeRow[line.end], wantedRow(name));
    nextFreeRow[line.end] = topRow + line.tracks;
    for (const [index, moves] of movesByTrack(line).entries()) {
      lineTracks.push({
        name,
        moves,
        side: line.end === "left" ? -1 : 1,
        row: topRow + index,
        bearsName: moves.includes("departure"),
        electrified: line.electrified,
      });
    }
  }
  return lineTracks;
}

/** Return each route with its conditions, its platform's `row`, and its `lineTrack`. */
function placeRoutes({ levers, report }, platforms, lineTracks) {
  return Object.entries(levers).map(([name, route]) => ({
    ...route,
    ...report.conditions[name],
    name,
    row: platforms.indexOf(route.track),
    lineTrack: lineTracks.find(
      (track) => track.name === route.line && track.moves.includes(route.move),
    ),
  }));
}

/** Return how many rows a route's platform lies below its line. Above is negative. */
function rowsBelowLine({ row, lineTrack }) {
  return row - lineTrack.row;
}

/** Return how many rows a route crosses between its line and its platform. */
function rowsCrossed(route) {
  return Math.abs(rowsBelowLine(route));
}

/** Return the routes that pass over a set of points. */
function routesOverPoints(pointsName, routes) {
  return routes.filter(({ points }) => Object.hasOwn(points, pointsName));
}

/**
 * Return where the routes over one set of points part, as `{side, row, ladder, routesPart}`.
 * `ladder` is the line's track on whose ladder the points lie, or null for the end of a platform.
 */
function findFork(routes) {
  const fewestRows = Math.min(...routes.map(rowsCrossed));
  const straightest = routes.find((route) => rowsCrossed(route) === fewestRows);
  const { lineTrack, row } = straightest;
  const sameSide = routes.filter((route) => route.lineTrack.side === lineTrack.side);
  const partToPlatforms = sameSide.some((route) => route.row !== row);
  const partToLines = sameSide.some((route) => route.lineTrack !== lineTrack);
  const partUpAndDown = sameSide.some(
    (route) => (route.row - lineTrack.row) * rowsBelowLine(straightest) < 0,
  );
  return {
    side: lineTrack.side,
    row: partToPlatforms && partUpAndDown ? lineTrack.row : row,
    ladder: partToPlatforms ? lineTrack : null,
    routesPart: partToPlatforms || partToLines,
  };
}

/**
 * Place each set of points where its routes part. If they do not, its other leg leads to a siding.
 * `stackIndex` counts the earlier sets that have the same place.
 */
function placePoints(pointsNames, routes) {
  const placed = [];
  for (const name of pointsNames) {
    const { side, row, ladder, routesPart } = findFork(routesOverPoints(name, routes));
    const isSamePlace = (other) =>
      other.side === side && other.row === row && other.ladder === ladder;
    const stackIndex = placed.filter(isSamePlace).length;
    placed.push({ name, side, row, ladder, stackIndex, hasSiding: stackIndex > 0 || !routesPart });
  }
  return placed;
}

/** Return the mean of some numbers, or 0 if there are none. */
function mean(numbers) {
  if (!numbers.length) return 0;
  return numbers.reduce((total, number) => total + number, 0) / numbers.length;
}

/** Place each zone over the platform whose moves need it most, towards its routes' end. */
function placeZones({ zones, shunts }, routes, platforms) {
  const placed = zones.map((name) => {
    const needsZone = (move) => move.zones.includes(name);
    const zoneRoutes = routes.filter(needsZone);
    const zoneMoves = [...zoneRoutes, ...Object.values(shunts).filter(needsZone)];
    const movesPerRow = platforms.map(
      (platform) => zoneMoves.filter(({ track }) => track === platform).length,
    );
    return {
      name,
      row: movesPerRow.indexOf(Math.max(...movesPerRow)),
      meanSide: mean(zoneRoutes.map(({ lineTrack }) => lineTrack.side)),
    };
  });
  return placed.sort((a, b) => a.meanSide - b.meanSide);
}

/** Return the row and side of each of a station's platforms, lines, routes, points and zones. */
export function planStation(station) {
  const platforms = Object.keys(station.tracks);
  const lineTracks = placeLineTracks(station, platforms);
  const routes = placeRoutes(station, platforms, lineTracks);
  for (const lineTrack of lineTracks) {
    const ownRoutes = routes.filter((route) => route.lineTrack === lineTrack);
    lineTrack.ladderRows = Math.max(1, ...ownRoutes.map(rowsCrossed));
  }
  const pointsNames = Object.keys(station.points);
  const isOnARoute = (name) => routesOverPoints(name, routes).length > 0;
  return {
    platforms,
    lineTracks,
    routes,
    points: placePoints(pointsNames.filter(isOnARoute), routes),
    sidingPoints: pointsNames.filter((name) => !isOnARoute(name)),
    zones: placeZones(station, routes, platforms),
    rowCount: Math.max(platforms.length, ...lineTracks.map(({ row }) => row + 1)),
  };
}
