"""What a report says and where it goes on the page, whether the page is in a file or in the open workbook."""
