package com.example.library;

import java.time.LocalDate;
import java.util.List;
import org.apache.ibatis.annotations.Param;

public interface LoanMapper {
  void lend(@Param("bookId") long bookId, @Param("member") String member, @Param("dueOn") LocalDate dueOn);

  /** The loans that were due before a day. */
  List<Loan> overdue(LocalDate day);
}
