export { type Catalog, loadStatements, type MapperError, renderStatement } from "./mybatis/catalog.js";
export type { XmlOptions } from "./mybatis/xml/source.js";
export { xmlMappers } from "./mybatis/xml-mappers.js";
export type { Finding } from "./sql/dynamic/xml/findings.js";
export { unsupported } from "./sql/mappers/unsupported.js";
