import { scope, token } from "beanery";

export const Caller = token("caller").of<{ readonly name: string }>();
export const request = scope("request", { caller: Caller });
