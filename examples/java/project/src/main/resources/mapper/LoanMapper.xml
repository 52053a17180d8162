<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="com.example.library.LoanMapper">
  <insert id="lend">
    insert into loan (book_id, member, due_on) values (#{bookId}, #{member}, #{dueOn})
  </insert>

  <select id="overdue" resultType="Loan">
    select b.title, l.member, l.due_on
    from loan l join book b on b.id = l.book_id
    where l.due_on &lt; #{day}
  </select>
</mapper>
