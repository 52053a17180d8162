create table book (
  id integer primary key,
  title text not null,
  format text not null,
  price decimal(8, 2),
  deleted int not null default 0
);
create table loan (book_id int not null references book (id), member text not null, due_on date not null);
