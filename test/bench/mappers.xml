<mapper namespace="bench">
  <select id="byId">select id, first_name, last_name, email, order_count from customer where id = #{id}</select>
  <select id="search">
    select id, first_name from customer
    <where>
      <if test="name != null">and first_name = #{name}</if>
      <if test="email != null">and email = #{email}</if>
      <if test="least != null">and order_count >= #{least}</if>
      <foreach collection="ids" item="id" open=" and id in (" separator="," close=")">#{id}</foreach>
    </where>
  </select>
</mapper>
