import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { analyse } from "../../src/sql/text/analysis.js";
import { splitScript } from "../../src/sql/text/split.js";

const pieces = (script, family) => splitScript(script, family).map(({ sql }) => sql);
const splits = (family, ...statements) => assert.deepEqual(pieces(`${statements.join(";\n")};`, family), statements);

test("a script is split at semicolons, except in strings, comments and bodies", () => {
  splits(
    "sqlite",
    "select 'a\\'",
    "select [a;b]",
    "create trigger t after insert on a begin select case when 1 then 2 end; select 1; end",
    "create temp trigger t after insert on a begin update a set end = 1, begin = end; select end; end",
    "begin",
    "select 2",
  );
  splits(
    "mysql",
    "select 'a\\';', `b;` # c;\n + 1",
    "/*!40101 set x = 1 */",
    "create procedure p() begin if 1 then select 1; end if; case 1 when 1 then select 2; end case; end",
    "create table event (begin int, end int)",
    "begin",
    "select 1--1",
  );
  splits(
    "postgres",
    "create function f() returns int as $x$ begin return 1; end $x$ language plpgsql",
    "create function g() returns int begin atomic select case when true then 1 end; select 2; end",
    "select E'a\\';', 'b\\' /* /* ; */ ; */ # 1",
    "select $$;$$, a$$b",
    "select 3",
  );
});

test("a script's own delimiter and string syntax are obeyed", () => {
  assert.deepEqual(pieces("DELIMITER $$\nselect 1; begin end$$ select '$$'$$\nDELIMITER ;\nselect 3;", "mysql"), [
    "select 1; begin end",
    "select '$$'",
    "select 3",
  ]);
  splits("mysql", "set sql_mode = 'NO_BACKSLASH_ESCAPES'", "select '\\'", "set sql_mode = ''", "select '\\';'");
  splits("postgres", "SET standard_conforming_strings = off", "select '\\';'", "select 2");
});

test("a statement is known by its verb, whatever stands before it", () => {
  for (const [family, sql, verb, writes, givesRows] of [
    ["mysql", "/* a */ # b\n -- c\n (select 1) union (select 2)", "select", false, true],
    ["mysql", "/*!50000 delete from t */", "delete", true, false],
    ["mysql", "set statement max_statement_time = 1 for update t set n = 1", "update", true, false],
    ["mysql", "select replace(a, 'insert into', '') from t for update", "select", false, true],
    ["postgres", "with replace as (select 1), b(n) as (select 2) update t set n = 1", "update", true, false],
    ["postgres", "with gone as (delete from t returning id) select * from gone", "select", true, true],
    ["postgres", "with a as (select 1 for update) (select 'delete from')", "select", false, true],
    ["sqlite", "insert or replace into t values ('returning') returning id;", "insert", true, true],
  ]) {
    const text = analyse(sql, family);
    assert.deepEqual([text.verb, text.write !== undefined, text.givesRows], [verb, writes, givesRows], sql);
  }
});

test("whatever would end a transaction is seen through comments, and nothing else is taken for it", () => {
  const ends = (family, ...texts) => texts.filter((sql) => analyse(sql, family).endsTransaction);
  const mysql = [
    "/*!50000 start transaction */",
    "/*M!100100 commit */",
    "/*!99999 select */ commit",
    "start/**/transaction",
    "create /* temporary */ table t (n int)",
    "set statement max_statement_time = 1 for truncate t",
    "optimize table t",
  ];
  const postgres = ["; commit", "select 1; end", "rollback and chain", "prepare transaction 'x'", "/* /* */ */ abort"];
  assert.deepEqual([ends("mysql", ...mysql), ends("postgres", ...postgres)], [mysql, postgres]);
  assert.deepEqual(
    ends("mysql", "create /* x */ temporary table t (n int)", "begin not atomic do 1; end", "select 'commit'"),
    [],
  );
  assert.deepEqual(ends("postgres", "rollback /* x */ to a", "drop table t", "do $$ begin end $$", "commit_log"), []);
});

test("any text can be analysed and split", () => {
  const words =
    "insert into update set with as ( ) , . ; ? $1 ' \" ` /* */ /*! -- \n values returning begin end create trigger delimiter \\ or";
  const texts = fc.array(fc.constantFrom(...words.split(" ")), { maxLength: 14 }).map((each) => each.join(" "));
  const property = fc.property(texts, fc.constantFrom("mysql", "postgres", "sqlite", "other"), (sql, family) => {
    assert.ok(analyse(sql, family).end <= sql.length);
    for (const piece of splitScript(sql, family)) assert.ok(sql.startsWith(piece.sql, piece.offset));
  });
  fc.assert(property, { seed: 7, numRuns: 20_000 });
});
