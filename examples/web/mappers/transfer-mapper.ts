import { mapper } from "beanery/sql";
import { transferMapperBase } from "./transfer-mapper.base.js";

// This file is yours: it is never overwritten. A statement here wins over one of the same name in the base.
export const transferMapper = mapper("transferMapper", {}, { extends: transferMapperBase });
