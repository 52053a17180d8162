import { mapper } from "beanery/sql";
import { loanMapperBase } from "./loan-mapper.base.js";

// This file is yours: it is never overwritten. A statement here wins over one of the same name in the base.
export const loanMapper = mapper(
  "loanMapper",
  {},
  { namespace: "com.example.library.LoanMapper", extends: loanMapperBase },
);
