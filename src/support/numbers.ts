/** A `number` where that is exact, and a `bigint` beyond 2^53. */
export function wholeNumber(digits: string | bigint): number | bigint {
  const number = Number(digits);
  return Number.isSafeInteger(number) ? number : BigInt(digits);
}
