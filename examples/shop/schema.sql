-- Plain SQL that SQLite, MariaDB and PostgreSQL all accept; it runs at every start.
drop table if exists shop_order_line;
drop table if exists shop_product;

create table shop_product (
  sku varchar(20) primary key,
  name varchar(80) not null,
  price_cents integer not null,
  in_stock integer not null
);

create table shop_order_line (
  order_ref varchar(20) not null,
  sku varchar(20) not null references shop_product (sku),
  quantity integer not null,
  primary key (order_ref, sku)
);

insert into shop_product values
  ('ETH-250', 'Yirgacheffe; washed', 1450, 10),
  ('COL-250', 'Huila; honey process', 1200, 2);
