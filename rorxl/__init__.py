"""What would it cost to run this dam so that the river flows naturally?"""
