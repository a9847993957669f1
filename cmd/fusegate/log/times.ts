/** Points in time as people type them, in the zones that this host's Node.js knows. */

const DAY_MS = 864e5;

/** The units of systemd.time(7), where a year has 365.25 days and a month a twelfth of that. */
const UNITS: [names: RegExp, ms: number][] = [
  [/^(usec|[uµμ]s)$/, 1e-3],
  [/^(msec|ms)$/, 1],
  [/^(|s|secs?|seconds?)$/, 1e3],
  [/^(m|mins?|minutes?)$/, 6e4],
  [/^(h|hrs?|hours?)$/, 36e5],
  [/^(d|days?)$/, DAY_MS],
  [/^(w|weeks?)$/, 7 * DAY_MS],
  [/^(M|months?)$/, (365.25 / 12) * DAY_MS],
  [/^(y|years?)$/, 365.25 * DAY_MS],
];

const WEEKDAYS = 'sunday monday tuesday wednesday thursday friday saturday'.split(' ');
const NEAR_DAYS = ['yesterday', 'today', 'tomorrow'];

/** "2h 30min" in milliseconds, or NaN. */
function spanOf(text: string): number {
  let span = 0;
  const rest = text.replace(
    /(\d+(?:\.\d+)?|\.\d+) ?([a-zµμ]*) ?/giy,
    (_, count: string, unit: string) => {
      span += Number(count) * (UNITS.find(([names]) => names.test(unit))?.[1] ?? NaN);
      return '';
    },
  );
  return text && !rest ? span : NaN;
}

/** A span with no sign is an age, as long as it has a unit. */
function relativeTime(text: string, now: number): number {
  if (text === 'now') return now;
  if (text.startsWith('@')) return spanOf(text.slice(1));
  if (/^\+| left$/.test(text)) return now + spanOf(text.replace(/^\+ ?| left$/, ''));
  return /^-|\D$/.test(text) ? now - spanOf(text.replace(/^- ?| ago$/g, '')) : NaN;
}

/** How far a zone's clocks are ahead of UTC at a time, in milliseconds. */
type Zone = (time: number) => number;

const localZone: Zone = (time) => -new Date(time).getTimezoneOffset() * 6e4;

function offsetOf(text: string): number {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(text) ?? [];
  return (sign === '-' ? -6e4 : 6e4) * (Number(hours) * 60 + Number(minutes));
}

function zoneText(time: number, locale: string, options: Intl.DateTimeFormatOptions): string {
  const parts = new Intl.DateTimeFormat(locale, options).formatToParts(time);
  return parts.find(({ type }) => type === 'timeZoneName')?.value ?? '';
}

/** A time of this year at which the local zone is called `name`, such as CEST. */
function seasonCalled(name: string, now: number): number | undefined {
  // Each locale knows the abbreviations of its own part of the world.
  const locales = ['en-US', 'en-GB', 'en-AU', 'en-IN', 'en-ZA', 'en-SG', 'ja-JP'];
  return [0, 120, 240]
    .map((days) => now - days * DAY_MS)
    .find((time) =>
      locales.some((locale) => zoneText(time, locale, { timeZoneName: 'short' }) === name),
    );
}

function zoneNamed(name: string | undefined, now: number): Zone | undefined {
  if (name === undefined) return localZone;
  if (/^(Z|UTC|[+-]([01]\d|2[0-3])(:?[0-5]\d)?)$/i.test(name)) return () => offsetOf(name);
  const season = seasonCalled(name, now);
  if (season !== undefined) return () => localZone(season);
  // Intl has its own meanings for some abbreviations: its BST is in Bangladesh.
  if (!/\/|^(GMT|[CEMW]ET|[EHM]ST)$/.test(name)) return undefined;
  const zone: Zone = (time) =>
    offsetOf(zoneText(time, 'en-US', { timeZone: name, timeZoneName: 'longOffset' }));
  try {
    zone(now);
    return zone;
  } catch {
    return undefined;
  }
}

/** Midnight of `day` as if it were in UTC, or NaN. `today` is counted in the same way. */
function midnightOf(day: string, today: number): number {
  if (NEAR_DAYS.includes(day)) return today + (NEAR_DAYS.indexOf(day) - 1) * DAY_MS;
  const [year = 0, month = 0, date = 0] = day.split('-').map(Number);
  const century = /^\d{4}/.test(day) ? 0 : year < 69 ? 2000 : 1900;
  const midnight = new Date(Date.UTC(century + year, month - 1, date));
  // Date would take February 30 for a day in March.
  return midnight.getUTCMonth() === month - 1 ? midnight.getTime() : NaN;
}

function clockOf(clock: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = clock.split(':').map(Number);
  const valid = hours * 3600 + minutes * 60 + seconds <= 86400 && minutes < 60 && seconds < 61;
  return valid ? Math.round(((hours * 60 + minutes) * 60 + seconds) * 1e3) : NaN;
}

const WEEKDAY = /^(sun|mon|tue|wed|thu|fri|sat)[a-z]*(?= )/i;
const CALENDAR =
  /^(?<day>(?:\d\d){1,2}-\d\d?-\d\d?|yesterday|today|tomorrow)?(?:(?:^|[T ])(?<clock>\d\d?:\d\d?(?::\d\d?(?:\.\d+)?)?))?(?: ?(?<zone>[A-Za-z][\w/+-]*|[+-][\d:]+))?$/;

function calendarTime(text: string, now: number): number {
  const weekday = WEEKDAY.exec(text)?.[0].toLowerCase() ?? '';
  const { day, clock, zone: name } = CALENDAR.exec(text.slice(weekday.length).trim())?.groups ?? {};
  const zone = (day ?? clock) && zoneNamed(name, now);
  if (!zone) return NaN;
  const today = Math.floor((now + zone(now)) / DAY_MS) * DAY_MS;
  const midnight = midnightOf(day ?? 'today', today);
  const wall = midnight + clockOf(clock ?? '0:0');
  if (Number.isNaN(wall) || !WEEKDAYS[new Date(midnight).getUTCDay()]?.startsWith(weekday))
    return NaN;
  // Where the clocks were set back and a time came twice, this is the first.
  const [earlier, later] = [wall - zone(wall - DAY_MS), wall - zone(wall + DAY_MS)];
  return earlier + zone(earlier) !== wall && later + zone(later) === wall ? later : earlier;
}

/** What journalctl's --since takes, or an age such as "2h". With no zone, a time is local. */
export function parseTime(given: string, now: Date): number | undefined {
  const text = given.trim().replace(/\s+/g, ' ');
  return [relativeTime, calendarTime]
    .map((read) => read(text, now.getTime()))
    .find((time) => Number.isFinite(time));
}
