create table author (id integer primary key, full_name text not null);
create table book (id integer primary key, author_id integer not null references author, title text not null, year integer);

insert into author values (1, 'Jane Austen'), (2, 'Mary Shelley');
insert into book (author_id, title, year) values (1, 'Emma', 1815), (2, 'Frankenstein', 1818);
