// What the contestants work on. Each gives those of these functions that it competes in: byId(id), rows(), wide(),
// transfer(id), insertAll(items), updateAll(items), families() and render(params).
export const COLUMNS = ["id", "first_name", "last_name", "email", "order_count"];
export const BY_ID = `select ${COLUMNS} from customer where id = ?`;
export const ROWS = "select id, email from customer order by id";
export const WIDE = `select ${COLUMNS} from customer order by id`;
export const CHANGE = "update account set balance = balance + ? where id = ?";
export const RECORD = "insert into transfer (account_id, amount) values (?, ?)";

export const kindOf = (url) => /^\w+/.exec(url)[0];

const KEY = { sqlite: "integer primary key", mysql: "int primary key auto_increment", postgres: "serial primary key" };
const rows = (count, row) => Array.from({ length: count }, (_, at) => `(${row(at + 1)})`).join();

/** Each contestant makes its tables anew, through its own connection. */
export function setUpFor(url) {
  const key = KEY[kindOf(url)];
  return [
    ...["customer", "account", "transfer", "item", "parent", "child"].map((table) => `drop table if exists ${table}`),
    "create table customer (id integer primary key, first_name varchar(40), last_name varchar(40), email varchar(80), order_count int)",
    `insert into customer values ${rows(1000, (id) => `${id}, 'First${id}', 'Last${id}', 'user${id}@example.com', ${id % 17}`)}`,
    "create table account (id integer primary key, balance int)",
    `insert into account values ${rows(2000, (id) => `${id}, 0`)}`,
    `create table transfer (id ${key}, account_id int, amount int)`,
    `create table item (id ${key}, name varchar(40), quantity int, price int)`,
    "create table parent (id integer primary key, name varchar(40))",
    `insert into parent values ${rows(100, (id) => `${id}, 'Parent${id}'`)}`,
    "create table child (id integer primary key, parent_id int, name varchar(40))",
    "create index by_parent on child (parent_id)",
    `insert into child values ${rows(1000, (id) => `${id}, ${Math.ceil(id / 10)}, 'Child${id}'`)}`,
    ...(kindOf(url) === "postgres" ? ["analyze"] : []),
  ];
}
