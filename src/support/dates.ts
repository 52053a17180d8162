/** Whether `YYYY-MM-DD` is not past the end of its month: `Date` would turn 30 February into 2 March. */
export function isCalendarDay(day: string): boolean {
  return day.slice(8) < "29" || (new Date(day).toJSON()?.startsWith(day) ?? false);
}
