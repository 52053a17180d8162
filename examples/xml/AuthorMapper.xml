<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="library.AuthorMapper">

  <resultMap id="withBooks" type="library.Author">
    <id property="id" column="id" jdbcType="INTEGER"/>
    <result property="name" column="full_name" jdbcType="VARCHAR"/>
    <collection property="books" ofType="library.Book" columnPrefix="book_">
      <id property="id" column="id" jdbcType="INTEGER"/>
      <result property="title" column="title" jdbcType="VARCHAR"/>
    </collection>
  </resultMap>

  <select id="search" resultMap="withBooks">
    select a.id, a.full_name, b.id as book_id, b.title as book_title
    from author a join book b on b.author_id = a.id
    <where>
      <if test="name != null">
        <bind name="pattern" value="'%' + name + '%'"/>
        a.full_name like #{pattern}
      </if>
      <if test="since != null">and b.year >= #{since}</if>
    </where>
    order by a.id, b.year
  </select>

  <insert id="addBooks" useGeneratedKeys="true" keyProperty="books.id">
    insert into book (author_id, title, year) values
    <foreach collection="books" item="book" separator=",">(#{authorId}, #{book.title}, #{book.year})</foreach>
  </insert>

</mapper>
