package com.example.library;

public class Reports {
  public static String cheapest() {
    return "select * from book where deleted = 0 order by price limit 1";
  }
}
