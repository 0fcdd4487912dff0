@"%~dp0runtime\python.exe" -m rorxl %*
