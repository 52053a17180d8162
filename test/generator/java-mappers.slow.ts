import assert from "node:assert/strict";
import { test } from "node:test";
import { ALL, ID, onEach, SERVERS } from "../support/databases.js";
import { failure, ok } from "../support/results.js";
import { classes, moved, PLUS, resources, xml } from "./java-support.js";

const SNOWFLAKE = 1_800_000_000_000_000_001n;
const CAMEL = resources({ "application.properties": "mybatis.configuration.map-underscore-to-camel-case=true" });

const SHOP = {
  ...CAMEL,
  ...classes({
    Entity: "@Data public abstract class Entity<K> { private K id; private static int count; }",
    Item: `@Data public class Item extends Entity<Long> {
      public enum State { NEW, SOLD }
      private String itemName; private BigDecimal price; private State state = State.NEW; private int stock;
      private List<Tag> tags; private Item parent; }`,
    Tag: "public record Tag(String label, Integer weight) {}",
    Sql: 'public final class Sql { public static final String TABLE = "it" + "em", ALL = "select * from " + TABLE; }',
    Reading: `public interface Reading<T, K> {
      @Select(Sql.ALL + " where id = #{id}") Optional<T> byId(K id);
      List<T> dearer(BigDecimal least); }`,
    ItemMapper: `import static shop.Sql.*;
      public interface ItemMapper extends Reading<Item, Long> {
      @Insert("insert into item (item_name, price, state, stock) values (#{itemName}, #{price}, #{state}, #{stock})")
      @Options(useGeneratedKeys = true, keyProperty = "id") int add(Item item);
      @Insert({"insert into item (id, item_name)", "values (#{id}, #{itemName})"})
      @SelectKey(statement = "select max(id) + 1 from item", keyProperty = "id", before = true, resultType = long.class)
      void addNext(Item item);
      @Update("update item set price = price + #{by} where id = #{id}") boolean raise(@Param("id") long key, BigDecimal by);
      @Select("update item set stock = #{param2} where id = #{arg0}") void restock(long id, int stock);
      @Select("""
          <script>
            select item_name from item
            where id in <foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach> \\
            order by id
          </script>""")
      String[] names(Set<Long> ids);
      @Select("select count(*) from item where stock < 5 and item_name <> '<b>&amp;'") int scarce();
      @Select("select sum(stock) from item") Long total();
      @Select(ALL + " order by id") List<Item> all();
      List<Item> all(RowBounds bounds);
      @Select(ALL + " order by id") Cursor<Item> each();
      @Select(ALL + " order by id") void visit(ResultHandler<Item> handler);
      @Results(id = "tagged", value = { @Result(id = true, column = "id", property = "id"),
        @Result(column = "id", property = "tags", many = @Many(select = "tagsOf")) })
      @Select(ALL + " where id = #{id}") Item withTags(long id);
      @ResultMap("tagged") @Select(ALL + " order by id") List<Item> allWithTags();
      @Select("select name, w from tag where item_id = #{id}") List<Tag> tagsOf(long id);
      Item withParent(long id); }`,
  }),
  ...xml("Reading", '<select id="dearer" resultType="item">select * from item where price > #{least}</select>'),
  ...xml(
    "ItemMapper",
    `<resultMap id="m" type="shop.Item"><id column="id" property="id"/>
       <association property="parent" columnPrefix="p_"><id column="id" property="id"/></association></resultMap>
     <select id="withParent" resultMap="m">select id, id - 1 as p_id from item where id = #{id}</select>`,
  ),
};
const tablesFor = (kind) => [
  `create table item (id ${ID[kind]}, item_name varchar(30), price decimal(30, 2), state varchar(9), stock int)`,
  "create table tag (item_id bigint, name varchar(9), w int)",
];

onEach(ALL, (kind) => {
  test("annotated, inherited and XML statements run with the kinds and types of their methods", async (t) => {
    const project = await moved(t, SHOP);
    const { itemMapper: items, query } = await project.on(kind, tablesFor(kind));
    const { statements } = (await project.load("index.ts")).itemMapper.extends;
    const kinds = ["byId", "names", "scarce", "all", "allPage", "each", "visit", "restock"].map(
      (name) => statements[name].kind,
    );
    assert.deepEqual(kinds, ["one", "many", "one", "many", "page", "stream", "stream", "execute"]);

    assert.equal(ok(await items.total()), null);
    assert.equal(ok(await items.add({ itemName: "pen", price: "2.25" })).keys.id, 1);
    await query(`insert into item (id, item_name, state) values (${SNOWFLAKE}, 'ink', 'SOLD')`);
    assert.equal(ok(await items.addNext({ itemName: "nib" })).keys.id, SNOWFLAKE + 1n);
    assert.deepEqual(ok(await items.byId(SNOWFLAKE)), { id: SNOWFLAKE, itemName: "ink", state: "SOLD", stock: 0 });
    assert.equal(ok(await items.byId(2)), undefined);
    ok(await items.restock({ id: 1, stock: 3 }));
    assert.deepEqual([ok(await items.scarce()), ok(await items.total())], [1, 3]);
    assert.deepEqual(ok(await items.names([SNOWFLAKE, 1])), ["pen", "ink"]);
    assert.deepEqual(ok(await items.dearer("2")), [{ id: 1, itemName: "pen", price: "2.25", state: "NEW", stock: 3 }]);
    const { total, items: second } = ok(await items.allPage({ page: 2, size: 2 }));
    assert.deepEqual([total, second.map(({ itemName }) => itemName)], [3, ["nib"]]);
    const streamed = [];
    for await (const { itemName } of items.each()) streamed.push(itemName);
    assert.deepEqual(streamed, ["pen", "ink", "nib"]);

    await query("insert into tag values (1, 'blue', 7)");
    assert.deepEqual(ok(await items.withTags(1)).tags, [{ label: "blue", weight: 7 }]);
    assert.deepEqual(
      ok(await items.allWithTags()).map(({ tags }) => tags.length),
      [1, 0, 0],
    );
    assert.equal(ok(await items.withParent(SNOWFLAKE)).parent.id, SNOWFLAKE - 1n);
    failure(await items.raise({ key: 1, by: "1" }), "InvalidParams");
    failure(await items.add({ state: "LOST" }), "InvalidParams");

    if (!SERVERS.includes(kind)) return;
    ok(await items.raise({ id: 1, by: "12345678901234567890.01" }));
    assert.equal(ok(await items.byId(1)).price, "12345678901234567892.26");
  });

  test("BaseMapper's methods follow the entity's annotations, and hide a deleted row", async (t) => {
    const project = await moved(t, {
      ...resources({
        "application.yml":
          "mybatis-plus.global-config.db-config: { table-prefix: t_, logic-delete-value: Y, logic-not-delete-value: N }",
      }),
      ...classes({
        Level: `${PLUS} @AllArgsConstructor public enum Level { LOW("low", 10), HIGH("high", 20); final String label; @EnumValue final int code; }`,
        Base: `${PLUS} class Base { @TableLogic private String gone; @Version private Integer version; }`,
        ShopUser: `${PLUS} @TableName(autoResultMap = true) public class ShopUser extends Base {
          @TableId("user_id") private Long key; @TableField("nick") private String nickName; private Level level = Level.LOW;
          @TableField(updateStrategy = FieldStrategy.ALWAYS) private String note; @TableField(select = false) private String hash;
          @TableField(typeHandler = JacksonTypeHandler.class) private List<String> roles;
          @TableField(exist = false) private String extra; private transient String token; }`,
        Shared: `${PLUS} public interface Shared<T> extends BaseMapper<T> {}`,
        UserMapper: "public interface UserMapper extends Shared<ShopUser> {}",
        Setup: "class Setup { Object locks = new OptimisticLockerInnerInterceptor(); }",
      }),
    });
    const { userMapper: users, query } = await project.on(kind, [
      `create table t_shop_user (user_id bigint primary key, nick varchar(9), level int, note varchar(9), hash varchar(9), roles varchar(99),
        gone char(1) default 'N', version int default 1)`,
    ]);
    const { Level } = await project.load("index.ts");
    const { key } = ok(
      await users.insert({ nickName: "Ada", level: Level.enum.HIGH, note: "n", hash: "h", roles: ["a"], extra: "x" }),
    ).keys;
    assert.ok(key > 2n ** 60n);
    assert.equal(ok(await users.insert({ key: 7, nickName: "Bob" })).keys.key, 7);
    const ada = { key, nickName: "Ada", level: 20, note: "n", roles: ["a"], gone: "N", version: 1 };
    assert.deepEqual(ok(await users.selectById(key)), ada);

    assert.equal(ok(await users.updateById({ key, nickName: "Eve", version: 1 })).affected, 1);
    assert.equal(ok(await users.updateById({ key, nickName: "Old", version: 1 })).affected, 0);
    assert.deepEqual(ok(await users.selectOne({ level: 20 })), { ...ada, nickName: "Eve", version: 2 });
    ok(await users.updateById({ key, note: null, nickName: null }));
    assert.deepEqual(
      ok(await users.selectList({ note: null }))
        .map(({ nickName }) => nickName)
        .sort(),
      ["Bob", "Eve"],
    );
    failure(await users.selectList({ nick: "Eve" }), "InvalidParams");
    failure(await users.updateById({ nickName: "Eve" }), "InvalidParams");

    assert.equal(ok(await users.deleteById(7)).affected, 1);
    assert.deepEqual(
      (await query("select gone from t_shop_user order by user_id")).map(({ gone }) => gone),
      ["Y", "N"],
    );
    assert.equal(ok(await users.selectById(7)), undefined);
    assert.equal(ok(await users.updateById({ key: 7, nickName: "Bo" })).affected, 0);
    assert.deepEqual(ok(await users.selectList({ gone: "Y" })), []);
    assert.equal(ok(await users.selectBatchIds([7, key])).length, 1);
    assert.equal(ok(await users.selectPage({ page: 1, size: 1 })).total, 1);
    assert.deepEqual(
      [ok(await users.deleteByIds([])).affected, ok(await users.deleteByIds([7, key])).affected],
      [0, 1],
    );
    assert.equal(ok(await users.selectCount()), 0);
    failure(await users.delete(), "InvalidStatement", /Wrapper.*UserMapper\.java:1/);
  });
});

test("what Java computes or decides at run time is in the schemas", async (t) => {
  const project = await moved(t, {
    ...classes({
      Paging: "@Data class Paging { int page = 1, size = 2; public int getOffset() { return (page - 1) * size; } }",
      Example: `class Example { List<Criteria> oredCriteria = new ArrayList<>();
        static class Criteria { Example owner; List<Criterion> criteria; boolean isValid() { return criteria.size() > 0; } }
        static class Criterion { String condition; Object value, secondValue; boolean noValue, singleValue, betweenValue, listValue; } }`,
      Shape: "class Shape { Integer id; java.util.Date at; }",
      Circle: "class Circle extends Shape { int radius; }",
      ShapeMapper: "interface ShapeMapper { List<Shape> some(Paging paging); List<Shape> like(Example example); }",
    }),
    ...xml(
      "ShapeMapper",
      `<resultMap id="m" type="Shape"><result column="at" property="at" jdbcType="TIME"/>
         <discriminator column="sort" javaType="string"><case value="c" resultType="Circle"/></discriminator></resultMap>
       <select id="some" resultMap="m">select * from shape limit #{size} offset #{offset}</select>
       <select id="like" resultMap="m">select * from shape <where><foreach collection="oredCriteria" item="c"><if test="c.valid">
         <foreach collection="c.criteria" item="n"><if test="n.singleValue">\${n.condition} #{n.value}</if></foreach></if></foreach></where></select>`,
    ),
  });
  const { shapeMapper: shapes } = await project.on("sqlite", [
    "create table shape (id int, sort text, radius int, at time)",
    "insert into shape values (1, 's', null, '10:00:00'), (2, 's', null, null), (3, 'c', 9, null)",
  ]);
  assert.deepEqual(ok(await shapes.some({ page: 2 })), [{ id: 3, radius: 9 }]);
  const oredCriteria = [{ criteria: [{ condition: "id =", value: 1 }] }];
  assert.deepEqual(ok(await shapes.like({ oredCriteria })), [{ id: 1, at: "10:00:00" }]);
});
