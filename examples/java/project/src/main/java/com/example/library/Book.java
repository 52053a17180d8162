package com.example.library;

import com.baomidou.mybatisplus.annotation.*;
import java.math.BigDecimal;
import lombok.Data;

/** A title on the shelves. */
@Data
@TableName("book")
public class Book {
  public enum Format { PAPER, AUDIO }

  @TableId(type = IdType.AUTO)
  private Long id;
  private String title;
  private Format format = Format.PAPER;
  /** What a lost copy costs. */
  private BigDecimal price;
  @TableLogic
  private Integer deleted;
}
