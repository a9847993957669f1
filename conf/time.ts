/** A point in time, as records hold it. */

/** The same as toISOString(), whose first call spends milliseconds on loading the time zones. */
export function isoTime(date: Date): string {
  const pad = (part: number, width = 2): string => `${part}`.padStart(width, '0');
  const day = `${pad(date.getUTCFullYear(), 4)}-${pad(date.getUTCMonth() + 1)}-${pad(date.getUTCDate())}`;
  const clock = `${pad(date.getUTCHours())}:${pad(date.getUTCMinutes())}:${pad(date.getUTCSeconds())}`;
  return `${day}T${clock}.${pad(date.getUTCMilliseconds(), 3)}Z`;
}
