package com.example.library;

import java.time.LocalDate;

public record Loan(String title, String member, LocalDate dueOn) {}
