import { value } from "beanery";

export const greeting = value("greeting", "hello");
