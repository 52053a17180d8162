package com.example.library;

import com.baomidou.mybatisplus.core.mapper.BaseMapper;
import com.baomidou.mybatisplus.extension.plugins.pagination.Page;
import org.apache.ibatis.annotations.*;

public interface BookMapper extends BaseMapper<Book> {
  /** The books with these words in their titles. */
  @Select("""
      select * from book
      where deleted = 0 and title like '%' || #{words} || '%'
      order by title""")
  Page<Book> search(Page<Book> page, @Param("words") String words);

  @SelectProvider(type = Reports.class, method = "cheapest")
  Book cheapest();
}
