// Times as a clock on the wall shows them in some zone. A wall time is given as the UTC time that has the same digits.

const DAY_MS = 86_400_000;
const OFFSET = /^(?:GMT|UTC)?(?:([+-])(\d\d?)(?::?(\d\d))?(?::(\d\d))?)?$/;

export interface Zone {
  /** An IANA name, or an offset such as "+08:00". */
  readonly name: string;
  readonly isFixed: boolean;
  /** How far its clocks are ahead of UTC at that instant, in milliseconds. */
  offsetAt(instant: number): number;
}

function offsetIn(text: string): number | undefined {
  const [whole, sign, hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(text) ?? [];
  return whole
    ? (sign === "-" ? -1000 : 1000) * ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds))
    : undefined;
}

const two = (number: number) => String(Math.floor(number)).padStart(2, "0");

/** "+08:00", with seconds only if it has some. */
export function offsetText(ms: number): string {
  const seconds = Math.abs(ms) / 1000;
  return `${ms < 0 ? "-" : "+"}${two(seconds / 3600)}:${two((seconds / 60) % 60)}${seconds % 60 === 0 ? "" : `:${two(seconds % 60)}`}`;
}

/** `undefined` if there is no such zone. */
export function zoneOf(name: string): Zone | undefined {
  const fixed = offsetIn(name);
  if (fixed !== undefined)
    return Math.abs(fixed) <= 14 * 3_600_000
      ? { name: offsetText(fixed), isFixed: true, offsetAt: () => fixed }
      : undefined;
  // An abbreviation such as CST means different zones to different programs.
  if (/^[A-Z]{3,4}$/i.test(name) && !/^(PRC|ROK|ROC|Cuba|Iran|Eire)$/i.test(name)) return undefined;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" });
  } catch {
    return undefined;
  }
  const exactly = (instant: number) => offsetIn(format.format(instant).replace(/.* /, "")) ?? 0;
  // Asking takes microseconds, so the answer is kept for each day in which it does not change.
  const days = new Map<number, number | undefined>();
  function offsetAt(instant: number): number {
    const day = Math.floor(instant / DAY_MS);
    if (!days.has(day)) {
      if (days.size === 50_000) days.clear();
      const [first, last] = [exactly(day * DAY_MS), exactly((day + 1) * DAY_MS - 1)];
      days.set(day, first === last ? first : undefined);
    }
    return days.get(day) ?? exactly(instant);
  }
  return { name, isFixed: false, offsetAt };
}

/** As in Java: of a time that comes twice, the first; and one that the clocks skip is moved on by as much. */
export function instantOf(wall: number, { offsetAt }: Zone): number {
  const [before, after] = [offsetAt(wall - DAY_MS), offsetAt(wall + DAY_MS)];
  return wall - (offsetAt(wall - before) !== before && offsetAt(wall - after) === after ? after : before);
}
